// This folder is the one layer that touches Fastify. watch.ts notes each route as it is declared,
// this file and route.ts compile the routes when the app is ready, and hooks.ts serves requests.
import type { FastifyInstance } from 'fastify'
import { Argument, unmodified } from '../declare/declaration.js'
import { asArgument } from '../declare/recognize.js'
import { RouteNotBound, UnusedOverride, WrongTime } from '../errors/catalogue.js'
import { Jobs } from '../outside/with-args.js'
import type { Overrides } from '../plan/planner.js'
import { cached, unique } from '../util/objects.js'
import type { DeclaredRoute } from './declared-route.js'
import type { RouteDescription } from './describe.js'
import { Route } from './route.js'
import { addScopeArgs, lineage, registrations, type Registration } from './scopes.js'
import { completeSwagger } from './swagger.js'
import { onEveryApp, Watch, type PackageCopy } from './watch.js'

const apps = new WeakMap<Watch, App>()

const TWO_ARGUMENTS = 'two arguments, such as a resolver and arg.value(fake)'

/** Under its modifiers, a resolver is the same one wherever it is used. */
function identityOf(argument: Argument): Argument {
  const { kind } = Argument.declarationOf(unmodified(argument))
  return kind === 'resolve' || kind === 'guard' ? unmodified(argument) : argument
}

/** What this copy of the package does for one Fastify app. */
export class App implements PackageCopy {
  readonly #watch: Watch
  readonly #overrides: Overrides = new Map()
  readonly jobs = new Jobs(this.#overrides)

  static of(watch: Watch): App {
    return cached(apps, watch, () => new App(watch))
  }

  private constructor(watch: Watch) {
    this.#watch = watch
    watch.addCompiler(this)
  }

  register(scope: FastifyInstance, registration: Registration): void {
    registrations.set(scope, registration)
    this.#watch.register(scope, this)
  }

  addArgs(scope: FastifyInstance, args: unknown): void {
    if (this.#watch.ready) throw new WrongTime('addArgs()', 'before')
    addScopeArgs(scope, args)
    this.#watch.reviewHooks({ expectResolvers: false, within: scope })
  }

  override(original: unknown, replacement: unknown): void {
    if (this.#watch.ready) throw new WrongTime('overrideArg()', 'before')
    this.#overrides.set(identityOf(asArgument(original, 'overrideArg', TWO_ARGUMENTS)), {
      replacement: asArgument(replacement, 'overrideArg', TWO_ARGUMENTS),
      used: false
    })
    this.jobs.forgetPlans()
    this.#watch.reviewHooks({ expectResolvers: true })
  }

  describe(): RouteDescription[] {
    const { ready, missedRoutes, routes } = this.#watch
    // A list with routes missing would let a test prove what is not so.
    if (!ready) throw new WrongTime('describeArgs()', 'after')
    if (missedRoutes) {
      throw new RouteNotBound('describeArgs(), for a route declared before the plugin')
    }
    return routes.flatMap(route => route.describe())
  }

  compile(declared: DeclaredRoute[]): Promise<void> | void {
    const routes = declared.map(route => new Route(route, this.#overrides))
    if ([...this.#overrides.values()].some(({ used }) => !used)) throw new UnusedOverride()
    for (const scope of unique(routes.map(route => route.scope)).flatMap(lineage)) {
      registrations.get(scope)?.schemas.finish()
    }
    return completeSwagger(routes)
  }
}

// A plugin's onRoute hook misses the routes after an un-awaited register(), in a sibling scope, or
// in an app with no register() at all. Their guards would never run.
onEveryApp(root => App.of(Watch.of(root, true)))
