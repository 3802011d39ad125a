import { subscribe } from 'node:diagnostics_channel'
import type { FastifyInstance, RouteOptions } from 'fastify'
import { Argument, unmodified } from '../declare/declaration.js'
import { NotAnArgument, RouteNotBound, UnusedOverride, WrongTime } from '../errors/catalogue.js'
import type { Overrides } from '../plan/planner.js'
import { cached, unique } from '../util/objects.js'
import { watchParsers } from './body/parsers.js'
import { kRun, type BoundRequest } from './binder.js'
import { registrations, Route } from './route.js'
import { addScopeArgs, lineage, scopeArgs } from './scopes.js'
import { completeSwagger } from './swagger.js'

const apps = new WeakMap<FastifyInstance, App>()

/** Keeps track of the routes of one Fastify app, and compiles them when it is ready. */
export class App {
  readonly routes: Route[] = []
  ready = false
  /** Whether the app had routes before this began to watch it. */
  missedRoutes = false

  readonly #byOptions = new WeakMap<RouteOptions, Route>()
  readonly #overrides: Overrides = new Map()
  readonly #unsorted: Route[] = []

  /** The watcher of a scope's app. It has existed since `Fastify()`, unless this module was imported after that. */
  static of(scope: FastifyInstance, isNew = false): App {
    const scopes = lineage(scope)
    return cached(apps, scopes[0]!, () => new App(scopes, isNew))
  }

  constructor(
    scopes: FastifyInstance[],
    private readonly isNew: boolean
  ) {
    const root = scopes[0]!
    // A scope copies its parent's onRoute hooks when it is made, so each that exists needs its own.
    scopes.forEach(scope => this.watch(scope))
    watchParsers(root)
    root.addHook('onReady', done => {
      this.#compile()
      done()
    })
    if (!root.printRoutes().startsWith('(empty tree)')) this.#refuseMissedRoutes(root)
  }

  /** Whether any route may get resolvers that its declarations do not show. */
  get #expectsResolvers(): boolean {
    // In an app that was not watched from its start, an earlier onReady hook could add one when Fastify takes no more hooks.
    return !this.isNew || this.#overrides.size > 0
  }

  watch(scope: FastifyInstance): void {
    const app = this
    scope.addHook('onRoute', function (options) {
      app.#add(this, options)
    })
  }

  addArgs(scope: FastifyInstance, args: unknown): void {
    if (this.ready) throw new WrongTime('addArgs()', 'before')
    addScopeArgs(scope, args)
    for (const route of this.routes) {
      if (lineage(route.scope).includes(scope)) route.putHooksLast(this.#expectsResolvers)
    }
  }

  override(original: unknown, replacement: unknown): void {
    if (this.ready) throw new WrongTime('overrideArg()', 'before')
    if (!Argument.is(original) || !Argument.is(replacement)) {
      throw new NotAnArgument(
        'overrideArg',
        'two arguments, such as a resolver and arg.value(fake)'
      )
    }
    const { kind } = Argument.declarationOf(unmodified(original))
    // Under its modifiers, a resolver is the same one wherever it is used.
    const identity = kind === 'resolve' || kind === 'guard' ? unmodified(original) : original
    this.#overrides.set(identity, { replacement, used: false })
    for (const route of this.routes) route.putHooksLast(this.#expectsResolvers)
  }

  #add(scope: FastifyInstance, options: RouteOptions): void {
    const route = cached(this.#byOptions, options, () => {
      this.routes.push(new Route(scope, options, this.routes.at(-1)))
      return this.routes.at(-1)!
    })
    if (!route.attach(this.#expectsResolvers) || this.#unsorted.push(route) > 1) return
    // Other plugins' onRoute hooks are still to run, and the hooks that they add belong before these.
    scope.after(() => {
      for (const each of this.#unsorted.splice(0)) each.putHooksLast(this.#expectsResolvers)
    })
  }

  #compile(): void {
    for (const route of this.routes) route.compile(this.#overrides)
    if ([...this.#overrides.values()].some(({ used }) => !used)) throw new UnusedOverride()
    for (const scope of unique(this.routes.map(route => route.scope)).flatMap(lineage)) {
      registrations.get(scope)?.schemas.finish()
    }
    this.ready = true
    completeSwagger(this.routes)
  }

  /** Routes that were never seen cannot be bound, so each of their requests is looked at. */
  #refuseMissedRoutes(root: FastifyInstance): void {
    this.missedRoutes = true
    root.addHook('preValidation', (request: BoundRequest, _reply, done) => {
      if (request[kRun] || request.is404) return done()
      const { schema, method, url } = request.routeOptions
      done(
        schema?.args === undefined && scopeArgs(request.server).length === 0
          ? undefined
          : new RouteNotBound(`${String(method)} ${String(url)}`)
      )
    })
  }
}

// onRoute alone misses routes after an un-awaited register(), in a sibling scope, or with no register() at all.
subscribe('fastify.initialization', message =>
  App.of((message as { fastify: FastifyInstance }).fastify, true)
)
