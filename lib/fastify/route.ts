import type { FastifyInstance, RouteOptions } from 'fastify'
import { stagesOf } from '../bind/stages.js'
import { Argument, onlyReads } from '../declare/declaration.js'
import { Misplaced, NotRegistered, RouteNotBound, ScopeAfterRoute } from '../errors/catalogue.js'
import { bodyNeedsOf, type BodyNeeds } from '../plan/body-needs.js'
import type { Plan } from '../plan/plan.js'
import { Planner, type Overrides } from '../plan/planner.js'
import type { Schemas } from '../schema/schemas.js'
import type { Settings } from '../settings.js'
import type { RouteFacts } from '../sources/source.js'
import { isPlainObject, toList } from '../util/objects.js'
import { hasBody, intakeOf } from './body/intake.js'
import type { Binder, HookTarget } from './binder.js'
import { guardHandler } from './ending.js'
import { hooksOf } from './hooks.js'
import { lineage, mergeArgs, scopeArgs } from './scopes.js'

/** One registration of the plugin, by the scope that it was registered in. */
export const registrations = new WeakMap<
  FastifyInstance,
  { settings: Settings; schemas: Schemas }
>()

function holdsArgument(value: unknown): boolean {
  return Argument.is(value) || (isPlainObject(value) && Object.values(value).some(Argument.is))
}

/** Without types, nothing else would tell that a guard stands where it is never run. */
function refuseMisplaced(options: RouteOptions, label: string): void {
  if (holdsArgument((options as { args?: unknown }).args)) {
    throw new Misplaced(label, 'the route option "args"')
  }
  for (const [key, value] of Object.entries(options.schema ?? {})) {
    if (key !== 'args' && holdsArgument(value)) throw new Misplaced(label, `schema.${key}`)
  }
}

/** A route of the app, with or without arguments. */
export class Route implements HookTarget {
  // Taken now, since Fastify uses the same options again for the second path of "/" under a prefix.
  readonly url: string
  readonly methods: string[]
  readonly label: string
  binder: Binder | undefined
  plan: Plan | undefined
  body: BodyNeeds | undefined
  statusCode: number | undefined

  readonly #handler: unknown
  readonly #hasBody: boolean
  #hooks: ReturnType<typeof hooksOf> | undefined
  /** Whether the `onSend` hook is on the route. Only a resolver or guard has work for it. */
  #commits = false

  constructor(
    readonly scope: FastifyInstance,
    readonly options: RouteOptions,
    previous: Route | undefined
  ) {
    this.url = options.url
    this.methods = toList(options.method)
    this.label = `${this.methods.join(',')} ${this.url}`
    this.#handler = options.handler
    // The automatic HEAD route of a GET and POST route has the same arguments, body and all.
    const twin =
      options.method === 'HEAD' && previous !== undefined && previous.#handler === options.handler
        ? previous
        : undefined
    this.#hasBody = this.methods.some(hasBody) || (twin !== undefined && twin.#hasBody)
  }

  get #ownArgs(): unknown[] {
    const { schema } = this.options
    // A key that is there but undefined comes from an import cycle, and the guards that it lost must be missed.
    return schema != null && 'args' in schema ? [schema.args] : []
  }

  get #argMaps(): unknown[] {
    return [...scopeArgs(this.scope), ...this.#ownArgs]
  }

  /** Puts the hooks on a route that has arguments, and says whether it did. What they run is compiled later. */
  attach(expectResolvers: boolean): boolean {
    if (this.#hooks !== undefined || this.#argMaps.length === 0) return false
    this.#hooks = hooksOf(this)
    this.options.handler = guardHandler(this, this.options.handler)
    this.putHooksLast(expectResolvers)
    return true
  }

  /**
   * The arrays are copied, since a GET route shares them with its HEAD route.
   * @param expectResolvers Whether the route may get resolvers that its declarations do not show.
   */
  putHooksLast(expectResolvers: boolean): void {
    if (this.#hooks === undefined) return
    this.#commits ||= expectResolvers || !this.#argMaps.every(onlyReads)
    const options = this.options as unknown as Record<string, unknown>
    for (const [name, hook] of Object.entries(this.#hooks)) {
      if (name === 'onSend' && !this.#commits) continue
      const hooks = toList<unknown>(options[name] ?? [])
      if (hooks.at(-1) !== hook) options[name] = hooks.filter(other => other !== hook).concat(hook)
    }
  }

  /** Runs when the app is ready: by then every schema, companion plugin and override is there. */
  compile(overrides: Overrides): void {
    const { scope, label, options } = this
    refuseMisplaced(options, label)
    const maps = this.#argMaps
    if (maps.length === 0 && this.#hooks === undefined) return
    const registration = lineage(scope)
      .map(each => registrations.get(each))
      .findLast(each => each !== undefined)
    if (registration === undefined) throw new NotRegistered(label)
    if (this.#hooks === undefined && this.#ownArgs.length === 0) throw new ScopeAfterRoute(label)
    if (this.#hooks === undefined || maps.length === 0) throw new RouteNotBound(label)

    const { settings, schemas } = registration
    const bodyLimit = options.bodyLimit ?? scope.initialConfig.bodyLimit!
    const facts: RouteFacts = {
      settings,
      schemas,
      scope,
      url: this.url,
      hasBody: this.#hasBody,
      bodyLimit,
      matrixParams: new Set()
    }
    const plan = (this.plan = new Planner(facts, label, overrides).planRoute(
      mergeArgs(maps, label)
    ))
    if (plan.resolves && !this.#commits) throw new RouteNotBound(label)
    const body = (this.body = bodyNeedsOf(plan, label))
    const intake = body && intakeOf(body, facts, options.schema?.body !== undefined)
    this.statusCode = settings.statusCode
    this.binder = {
      ...stagesOf(plan, settings, intake),
      prepareBody: intake?.prepare,
      resolves: plan.resolves,
      settings
    }
  }
}
