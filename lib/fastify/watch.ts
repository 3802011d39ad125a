import { channel } from 'node:diagnostics_channel'
import type { FastifyInstance, RouteOptions } from 'fastify'
import { Output } from '../declare/out.js'
import { RouteNotBound, UnsupportedDependency } from '../errors/catalogue.js'
import { keepMarks } from '../schema/model/builders.js'
import { cached } from '../util/objects.js'
import { kRun, type BoundRequest } from './binder.js'
import { watchParsers } from './body/parsers.js'
import { DeclaredRoute } from './declared-route.js'
import { onError } from './ending.js'
import { refuseDeclarations } from './misplaced.js'
import { isWithin, lineage, nearest, scopeArgs } from './scopes.js'
import { Shared } from './shared.js'

/** A copy of the package, as one app knows it. */
export interface PackageCopy {
  /** Runs when the app is ready, with the routes that fall to this copy. */
  compile(routes: DeclaredRoute[]): Promise<void> | void
}

interface Review {
  /** Whether any route may get resolvers that its declarations do not show. */
  expectResolvers: boolean
  /** The scope whose routes are concerned, if not all are. */
  within?: FastifyInstance
}

const watches = new Shared<Watch>('watch')
const registered = new Shared<PackageCopy>('registered')

/** Fastify keeps a copy of each shared schema, without the hidden keys of typebox. */
function watchSchemas(root: FastifyInstance): void {
  const add = root.addSchema
  root.addSchema = function addSchema(this: FastifyInstance, schema) {
    const result = add.call(this, schema)
    const { $id } = schema as { $id: string }
    const wereLost = keepMarks(schema, this.getSchema($id))
    if (wereLost && keepMarks(schema, this.getSchemas()[$id])) {
      throw new UnsupportedDependency('fastify', 'a shared schema loses its Refine and Codec')
    }
    return result
  }
}

/** A not-found handler takes the options of a route, but no `onRoute` hook sees it. */
function watchNotFoundHandlers(root: FastifyInstance, options: unknown[]): void {
  const set = root.setNotFoundHandler
  root.setNotFoundHandler = function setNotFoundHandler(
    this: FastifyInstance,
    ...parameters: unknown[]
  ) {
    options.push(parameters[0])
    return Reflect.apply(set, this, parameters)
  }
}

/** Only the printed tree tells, in which every path has a slash or is a wildcard. */
function hasRoutes(root: FastifyInstance): boolean {
  return /[/*]/.test(root.printRoutes())
}

/**
 * Notes the routes of one Fastify app as they are declared, and has them compiled when it is ready.
 * An app has one, however many copies of the package are loaded. Other versions use its members, and
 * those of its routes, so these may only grow.
 */
export class Watch {
  readonly routes: DeclaredRoute[] = []
  ready = false
  /** Whether the app had routes before this began to watch it. */
  missedRoutes = false

  readonly #byOptions = new WeakMap<RouteOptions, DeclaredRoute>()
  readonly #awaitingHooks: DeclaredRoute[] = []
  readonly #compilers: PackageCopy[] = []
  readonly #notFoundOptions: unknown[] = []
  #expectsResolvers: boolean

  /** It has existed since `Fastify()`, unless the package was imported after that. */
  static of(scope: FastifyInstance, isNewApp = false): Watch {
    const scopes = lineage(scope)
    return cached(watches, scopes[0]!, () => new Watch(scopes, isNewApp))
  }

  private constructor(scopes: FastifyInstance[], isNewApp: boolean) {
    const root = scopes[0]!
    // In an older app, an earlier onReady hook could add one when Fastify takes no more hooks.
    this.#expectsResolvers = !isNewApp
    // A scope copies its parent's onRoute hooks when it is made, so each that exists needs its own.
    scopes.forEach(scope => this.#listen(scope))
    watchParsers(root, !isNewApp)
    watchSchemas(root)
    watchNotFoundHandlers(root, this.#notFoundOptions)
    root.addHook('onRegister', scope => this.#verifyInheritance(scope, root))
    // Ahead of the app's own, which may wait for a connection that a failed request still holds.
    root.addHook('onError', onError)
    root.addHook('onReady', async () => this.#compile())
    if (hasRoutes(root)) this.#refuseMissedRoutes(root)
  }

  /** The last compiler to be added takes the routes that lie outside every registration. */
  addCompiler(compiler: PackageCopy): void {
    this.#compilers.push(compiler)
  }

  /** Gives the routes of a scope and its children to a compiler. */
  register(scope: FastifyInstance, compiler: PackageCopy): void {
    registered.set(scope, compiler)
    // Once more, to see arguments that an earlier onRoute hook of the app adds.
    this.#listen(scope)
  }

  /** Call it when routes that are already declared may have gained a resolver or guard. */
  reviewHooks({ expectResolvers, within }: Review): void {
    this.#expectsResolvers ||= expectResolvers
    for (const route of this.routes) {
      const isConcerned = within === undefined || isWithin(within, route.scope)
      if (isConcerned) route.addResolverHooks(this.#expectsResolvers)
    }
  }

  /** A scope that did not inherit would be without the guards of its parents, and without our wrappers. */
  #verifyInheritance(scope: FastifyInstance, root: FastifyInstance): void {
    if (lineage(scope)[0] !== root) {
      throw new UnsupportedDependency('fastify', 'the prototype of a scope is not its parent')
    }
    if (Object.hasOwn(scope, 'addContentTypeParser')) watchParsers(scope, false)
    if (Object.hasOwn(scope, 'addSchema')) watchSchemas(scope)
    if (Object.hasOwn(scope, 'setNotFoundHandler')) {
      watchNotFoundHandlers(scope, this.#notFoundOptions)
    }
  }

  #listen(scope: FastifyInstance): void {
    const watch = this
    scope.addHook('onRoute', function (options) {
      watch.#add(this, options)
    })
  }

  #add(scope: FastifyInstance, options: RouteOptions): void {
    const route = cached(this.#byOptions, options, () => {
      this.routes.push(new DeclaredRoute(scope, options, this.routes.at(-1)))
      return this.routes.at(-1)!
    })
    if (!route.attachIfDue()) return

    // Other plugins' onRoute hooks are still to run. The hooks that they add belong before ours.
    const isFirstToWait = this.#awaitingHooks.push(route) === 1
    if (!isFirstToWait) return
    scope.after(() => {
      for (const each of this.#awaitingHooks.splice(0)) each.addHooks(this.#expectsResolvers)
    })
  }

  #compilerOf({ scope }: DeclaredRoute): PackageCopy | undefined {
    return nearest(scope, registered) ?? this.#compilers.at(-1)
  }

  async #compile(): Promise<void> {
    refuseDeclarations(this.#notFoundOptions, 'setNotFoundHandler()', 'an option')
    // A request does not show whether its route has `returns`, so a leak could not be stopped.
    if (this.missedRoutes && Output.wasMade) throw new RouteNotBound('returns, on any route')
    for (const compiler of this.#compilers) {
      await compiler.compile(this.routes.filter(route => this.#compilerOf(route) === compiler))
    }
    this.ready = true
  }

  /** Routes that were never seen cannot be bound, so each of their requests is looked at. */
  #refuseMissedRoutes(root: FastifyInstance): void {
    this.missedRoutes = true
    root.addHook('preValidation', (request: BoundRequest, _reply, done) => {
      if (request[kRun] || request.is404) return done()
      const { schema, method, url } = request.routeOptions
      const hasArguments = schema?.args !== undefined || scopeArgs(request.server).length > 0
      done(hasArguments ? new RouteNotBound(`${String(method)} ${String(url)}`) : undefined)
    })
  }
}

type Subscriber = (message: unknown) => void

const subscribers = new Shared<Subscriber>('subscriberWithReturns')
/** Their watch would overlook `returns`. They do not know the key above, so ours stays the first. */
const subscribersWithoutReturns = new Shared<Subscriber>('subscriber')

/**
 * Calls back for each `Fastify()` of the process, in place of any copy that was loaded before.
 * Jest loads a copy for each test file, and a subscription would keep every one of them alive.
 */
export function onEveryApp(callback: (root: FastifyInstance) => void): void {
  const initialization = channel('fastify.initialization')
  const subscriber = (message: unknown): void =>
    callback((message as { fastify: FastifyInstance }).fastify)

  const earlier = [subscribers.get(initialization), subscribersWithoutReturns.get(initialization)]
  subscribers.set(initialization, subscriber)
  initialization.subscribe(subscriber)
  for (const each of earlier) if (each !== undefined) initialization.unsubscribe(each)
}
