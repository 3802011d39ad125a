import type { FastifyInstance, RouteHandlerMethod, RouteOptions } from 'fastify'
import { onlyReads } from '../declare/declaration.js'
import { RouteNotBound } from '../errors/catalogue.js'
import { hasBody } from '../run/body-stream.js'
import { toList } from '../util/objects.js'
import type { RouteDescription } from './describe.js'
import type { Hooks } from './hooks.js'
import { scopeArgs } from './scopes.js'

/** What a route with arguments runs. */
export interface Binding extends Hooks {
  handler: RouteHandlerMethod
}

/** Stands in until the route is compiled, and for good if that fails. */
function refusing(label: string): Binding {
  return {
    preParsing: (_request, _reply, _payload, done) => done(new RouteNotBound(label)),
    preHandler: (_request, _reply, done) => done(new RouteNotBound(label)),
    onSend: (_request, _reply, _payload, done) => done(),
    handler() {
      throw new RouteNotBound(label)
    }
  }
}

/** The last `onSend` hook of @fastify/otel and of Sentry, which ends the request's span. */
const ENDS_THE_SPAN = 'finalizeResponseSpanHook'

const withoutLastSlash = (url: string): string => url.replace(/\/$/, '')

/**
 * A route as Fastify declared it, with or without arguments. Fastify takes hooks and handler before
 * it is known what they will run, or which copy of the package says so. They call on `binding`.
 */
export class DeclaredRoute {
  // Taken now, since Fastify uses the same options again for the second path of "/" under a prefix.
  readonly url: string
  readonly methods: string[]
  readonly label: string
  readonly hasBody: boolean
  /** Whether the route had arguments in time to get their hooks. */
  hadArgs = false
  /** Whether it had `returns` in time. */
  hadReturns = false
  /** Whether it has the hooks in which guards run and transactions commit. */
  hasResolverHooks = false
  /** The handler that the arguments stand before. */
  handler: RouteHandlerMethod
  binding!: Binding
  describe: () => RouteDescription[] = () => []
  #hasHooks = false

  constructor(
    readonly scope: FastifyInstance,
    readonly options: RouteOptions,
    previous: DeclaredRoute | undefined
  ) {
    this.url = options.url
    this.methods = toList(options.method)
    this.label = `${this.methods.join(',')} ${this.url}`
    this.handler = options.handler
    // The automatic HEAD route of a GET and POST route has the same arguments, body and all.
    this.hasBody = this.#isHeadOf(previous) ? previous.hasBody : this.methods.some(hasBody)
  }

  /** The handlers cannot tell, since an earlier onRoute hook may have wrapped each. */
  #isHeadOf(other: DeclaredRoute | undefined): other is DeclaredRoute {
    return (
      this.options.method === 'HEAD' &&
      other?.scope === this.scope &&
      withoutLastSlash(other.url) === withoutLastSlash(this.url) &&
      other.methods.some(method => method === 'GET' || method === 'HEAD')
    )
  }

  /** An `args` that is undefined counts: an import cycle lost its guards, which must show. */
  get hasOwnArgs(): boolean {
    return 'args' in (this.options.schema ?? {})
  }

  /** Those of its scopes, outermost first, then its own. */
  get argMaps(): unknown[] {
    const own = this.hasOwnArgs ? [this.options.schema!.args] : []
    return [...scopeArgs(this.scope), ...own]
  }

  /** One that is undefined counts here too. */
  get hasReturns(): boolean {
    return 'returns' in this.options
  }

  get attached(): boolean {
    return this.hadArgs || this.hadReturns
  }

  /** Notes what the route declares by now. It gives whether the route has just come to need hooks. */
  attachIfDue(): boolean {
    const wasAttached = this.attached
    this.hadArgs ||= this.argMaps.length > 0
    this.hadReturns ||= this.hasReturns
    if (wasAttached || !this.attached) return false
    this.#attach()
    return true
  }

  /** Takes the place of the handler, which can be done only in `onRoute`. */
  #attach(): void {
    this.binding = refusing(this.label)
    this.handler = this.options.handler

    const route = this
    this.options.handler = function (request, reply) {
      return route.binding.handler.call(this, request, reply)
    }
    // Tracers name a span after it.
    Object.defineProperty(this.options.handler, 'name', { value: this.handler.name })
  }

  /**
   * Call it once, after every `onRoute` hook. Those may wrap the hooks that they find, and ours
   * could then be neither recognized nor moved.
   */
  addHooks(expectResolvers: boolean): void {
    this.#hasHooks = true
    if (this.hasBody) this.#addPreParsing()
    this.#add('preHandler', (request, reply, done) => this.binding.preHandler(request, reply, done))
    this.addResolverHooks(expectResolvers)
  }

  /**
   * They cost a small request a hundredth or two, so a route that only reads goes without them.
   * @param expectResolvers Whether it may get resolvers that its declarations do not show.
   */
  addResolverHooks(expectResolvers: boolean): void {
    if (!this.#hasHooks || this.hasResolverHooks) return
    if (!expectResolvers && this.#onlyReads) return
    this.hasResolverHooks = true
    if (!this.hasBody) this.#addPreParsing()
    this.#add('onSend', (request, reply, payload, done) =>
      this.binding.onSend(request, reply, payload, done)
    )
  }

  get #onlyReads(): boolean {
    return !this.hasReturns && this.argMaps.every(map => Object.values(map ?? {}).every(onlyReads))
  }

  #addPreParsing(): void {
    this.#add('preParsing', (request, reply, payload, done) =>
      this.binding.preParsing(request, reply, payload, done)
    )
  }

  /** Puts a hook last, yet within the trace, so that a commit that fails shows there. */
  #add<Name extends keyof Hooks>(name: Name, hook: Hooks[Name]): void {
    // A copy, since a GET route shares its arrays with its HEAD route.
    const hooks = toList<{ name: string }>(this.options[name] ?? [])
    const position = hooks.findLastIndex(other => other.name !== ENDS_THE_SPAN) + 1
    Object.assign(this.options, { [name]: hooks.toSpliced(position, 0, hook) })
  }
}
