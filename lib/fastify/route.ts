import type { FastifyInstance, RouteOptions } from 'fastify'
import { NotRegistered, RouteNotBound, ScopeAfterRoute } from '../errors/catalogue.js'
import { bodyNeedsOf, type BodyNeeds } from '../plan/body-needs.js'
import type { Plan } from '../plan/plan.js'
import { Planner, type Overrides } from '../plan/planner.js'
import { problemsIn, type DeclaredProblem } from '../plan/problems.js'
import { stagesOf } from '../run/stages.js'
import type { Schemas } from '../schema/schemas.js'
import type { Settings } from '../settings.js'
import type { RouteFacts } from '../sources/source.js'
import type { Binder, HookTarget } from './binder.js'
import { passEmptyBody } from './body/empty.js'
import { holdingBody, intakeOf, pausingBody } from './body/intake.js'
import type { DeclaredRoute } from './declared-route.js'
import { describeRoute } from './describe.js'
import { guardHandler } from './ending.js'
import { hooksOf } from './hooks.js'
import { refuseMisplaced } from './misplaced.js'
import { declareProblems } from './problems.js'
import { lineage, mergeArgs } from './scopes.js'

/** One `register` of the plugin. */
export interface Registration {
  settings: Settings
  schemas: Schemas
}

/** By the scope that the plugin was registered in. */
export const registrations = new WeakMap<FastifyInstance, Registration>()

function registrationOf({ scope, label }: DeclaredRoute): Registration {
  const nearest = lineage(scope).findLast(each => registrations.has(each))
  if (nearest === undefined) throw new NotRegistered(label)
  return registrations.get(nearest)!
}

/** Refuses arguments that came too late to get hooks, or that a later onRoute hook took away. */
function refuseUnhooked({ attached, hasOwnArgs, argMaps, label }: DeclaredRoute): void {
  if (!attached && !hasOwnArgs) throw new ScopeAfterRoute(label)
  if (!attached || argMaps.length === 0) throw new RouteNotBound(label)
}

/** A route that only read its input may not gain a guard or resolver by an edit of its map. */
function refuseLateResolvers({ options, argsAtLoad, label }: DeclaredRoute, plan: Plan): void {
  const own: unknown[] = Object.values(options.schema?.args ?? {})
  const isLate = ({ argument }: Plan): boolean =>
    own.includes(argument) && !argsAtLoad.includes(argument)
  if (plan.resolves && plan.children.filter(child => child.resolves).every(isLate)) {
    throw new RouteNotBound(label)
  }
}

function factsOf(declared: DeclaredRoute): RouteFacts {
  const { scope, url, hasBody, options } = declared
  const { settings, schemas } = registrationOf(declared)
  const bodyLimit = options.bodyLimit ?? scope.initialConfig.bodyLimit!
  return { settings, schemas, scope, url, hasBody, bodyLimit, matrixParams: new Set() }
}

/** A route of an app that is ready: by then every schema, companion and override is there. */
export class Route implements HookTarget {
  readonly scope: FastifyInstance
  readonly options: RouteOptions
  readonly url: string
  readonly methods: string[]
  readonly label: string
  // A route without arguments has none of these.
  plan: Plan | undefined
  body: BodyNeeds | undefined
  statusCode: number | undefined
  binder: Binder | undefined
  /** Set where the route declares how it can fail. */
  problems: DeclaredProblem[] | undefined

  constructor(declared: DeclaredRoute, overrides: Overrides) {
    this.scope = declared.scope
    this.options = declared.options
    this.url = declared.url
    this.methods = declared.methods
    this.label = declared.label

    refuseMisplaced(declared.options, declared.label, declared.argMaps)
    if (declared.attached || declared.argMaps.length > 0) this.#bind(declared, overrides)
    declared.describe = () => describeRoute(this)
  }

  #bind(declared: DeclaredRoute, overrides: Overrides): void {
    const { label } = this
    const facts = factsOf(declared)
    refuseUnhooked(declared)

    const plan = new Planner(facts, label, overrides).planRoute(mergeArgs(declared.argMaps, label))
    refuseLateResolvers(declared, plan)
    this.plan = plan
    const thrown = problemsIn(plan)
    if (thrown.length > 0) this.problems = declareProblems(thrown, declared, facts)
    this.body = bodyNeedsOf(plan, label)
    this.statusCode = facts.settings.statusCode
    this.binder = this.#binderOf(plan, facts)
    declared.binding = { ...hooksOf(this), handler: guardHandler(this, declared.handler) }
  }

  #binderOf(plan: Plan, facts: RouteFacts): Binder {
    const { settings, scope, bodyLimit, hasBody } = facts
    const validatesBody = this.options.schema?.body !== undefined
    const intake = this.body && intakeOf(this.body, facts, validatesBody)
    const stages = stagesOf(plan, settings, intake)
    const binder = { ...stages, prepareBody: undefined, resolves: plan.resolves, settings }
    if (!hasBody) return binder
    return {
      ...binder,
      early: stages.early && holdingBody(stages.early, bodyLimit),
      late: intake === undefined ? pausingBody(stages.late) : stages.late,
      prepareBody: intake?.prepare ?? passEmptyBody(scope)
    }
  }
}
