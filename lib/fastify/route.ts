import type { FastifyInstance, RouteOptions } from 'fastify'
import {
  InvalidDeclaration,
  MissingPlugin,
  NotRegistered,
  RouteNotBound,
  ScopeAfterRoute
} from '../errors/catalogue.js'
import { bodyNeedsOf, type BodyNeeds } from '../plan/body-needs.js'
import type { Plan, ProblemDefinition } from '../plan/plan.js'
import { Planner, type Overrides } from '../plan/planner.js'
import { planProblems, problemsIn, type DeclaredProblem } from '../plan/problems.js'
import { replyCheckOf } from '../reply/check.js'
import { acceptStep } from '../reply/negotiate.js'
import { planReplies, type ReplyPlan } from '../reply/plan.js'
import { stagesOf } from '../run/stages.js'
import type { Surroundings } from '../schema/libraries/compile.js'
import { aroundRoute, type RouteFacts } from '../sources/source.js'
import type { Binder, HookTarget } from './binder.js'
import { passEmptyBody } from './body/empty.js'
import { holdingBody, intakeOf, pausingBody } from './body/intake.js'
import type { DeclaredRoute } from './declared-route.js'
import { describeRoute } from './describe.js'
import { guardHandler } from './ending.js'
import { hooksOf } from './hooks.js'
import { refuseMisplaced } from './misplaced.js'
import { mergeArgs, nearest, registrations } from './scopes.js'

/** Refuses what came too late to get hooks, and what a later onRoute hook took away. */
function refuseUnhooked(declared: DeclaredRoute): void {
  const { hadArgs, hasOwnArgs, hadReturns, hasReturns, argMaps, label } = declared
  const hasArgs = argMaps.length > 0
  if (hasArgs && !hadArgs && !hasOwnArgs) throw new ScopeAfterRoute(label)
  if (hasArgs !== hadArgs || hasReturns !== hadReturns) throw new RouteNotBound(label)
}

/** Fastify's serializer would never see such a status, and the document would have it twice. */
function refuseStatusInBoth({ replies, label }: ReplyPlan, { schema }: RouteOptions): void {
  const inBoth = replies.find(({ status }) => Object.hasOwn(schema?.response ?? {}, status))
  if (inBoth === undefined) return
  throw new InvalidDeclaration(
    label,
    `the status ${inBoth.status} is in both returns and schema.response. Keep one of them`
  )
}

function factsOf(declared: DeclaredRoute): RouteFacts {
  const { scope, url, label, hasBody, options } = declared
  const registration = nearest(scope, registrations)
  if (registration === undefined) throw new NotRegistered(label)
  const { settings, schemas } = registration
  const bodyLimit = options.bodyLimit ?? scope.initialConfig.bodyLimit!
  return { settings, schemas, scope, url, hasBody, bodyLimit, matrixParams: new Set() }
}

/** The decorator by which the errors plugin, of any copy of the package, is told of a route. */
const kDeclare = Symbol.for('fastify-args.declareProblems')

type Declare = (method: string, url: string, definitions: readonly ProblemDefinition[]) => void

/** Checks the problems that a route declares, and tells the plugin that will answer them. */
function declareProblems(
  definitions: readonly ProblemDefinition[],
  { scope, methods, url, label }: DeclaredRoute,
  around: Surroundings
): DeclaredProblem[] {
  if (definitions.length === 0) return []
  const declare = Reflect.get(scope, kDeclare) as Declare | undefined
  if (declare === undefined) throw new MissingPlugin(`${label}, .throws()`, 'fastify-args/errors')
  for (const method of methods) declare(method, url, definitions)
  return planProblems(definitions, around, label)
}

/** A route of an app that is ready: by then every schema, companion and override is there. */
export class Route implements HookTarget {
  readonly scope: FastifyInstance
  readonly options: RouteOptions
  readonly url: string
  readonly methods: string[]
  readonly label: string
  // A route without arguments has none of these three.
  plan: Plan | undefined
  body: BodyNeeds | undefined
  statusCode: number | undefined
  replies: ReplyPlan | undefined
  binder: Binder | undefined
  /** Set where the route declares what it gives or how it can fail. */
  problems: DeclaredProblem[] | undefined

  constructor(declared: DeclaredRoute, overrides: Overrides) {
    this.scope = declared.scope
    this.options = declared.options
    this.url = declared.url
    this.methods = declared.methods
    this.label = declared.label

    const { argMaps } = declared
    refuseMisplaced(declared.options, declared.label, argMaps)
    // The options are asked, since a copy of the package without `returns` may have noted the route.
    const isDeclared = declared.attached || 'returns' in this.options || argMaps.length > 0
    if (isDeclared) this.#bind(declared, overrides)
    declared.describe = () => describeRoute(this)
  }

  #bind(declared: DeclaredRoute, overrides: Overrides): void {
    const { label } = this
    const facts = factsOf(declared)
    refuseUnhooked(declared)

    const plan = new Planner(facts, label, overrides).planRoute(mergeArgs(declared.argMaps, label))
    const needsResolverHooks = plan.resolves || declared.hadReturns
    if (needsResolverHooks && !declared.hasResolverHooks) throw new RouteNotBound(label)
    if (declared.hadArgs) {
      this.plan = plan
      this.body = bodyNeedsOf(plan, label)
      this.statusCode = facts.settings.statusCode
    }
    if (declared.hadReturns) {
      this.replies = planReplies(this.options.returns, aroundRoute(facts), label)
      refuseStatusInBoth(this.replies, this.options)
    }
    const thrown = [...problemsIn(plan), ...(this.replies?.problems ?? [])]
    if (thrown.length > 0 || declared.hadReturns) {
      this.problems = declareProblems(thrown, declared, aroundRoute(facts))
    }
    this.binder = this.#binderOf(plan, facts)
    // Node 20 gives a shape of its own to each object that starts with a spread and gains a key.
    declared.binding = { handler: guardHandler(this, declared.handler), ...hooksOf(this) }
  }

  #binderOf(plan: Plan, facts: RouteFacts): Binder {
    const { replies } = this
    const { settings, scope, bodyLimit, hasBody } = facts
    const validatesBody = this.options.schema?.body !== undefined
    const intake = this.body && intakeOf(this.body, facts, validatesBody)
    const { early, late, layout } = stagesOf(plan, settings, intake, replies && acceptStep(replies))
    const binder: Binder = {
      early,
      late,
      layout,
      prepareBody: undefined,
      checkReplies: replies && replyCheckOf(replies),
      resolves: plan.resolves,
      settings
    }
    // Without arguments, the body is Fastify's business alone.
    if (!hasBody || this.plan === undefined) return binder
    binder.early = early && holdingBody(early, bodyLimit)
    binder.prepareBody = intake?.prepare ?? passEmptyBody(scope)
    if (intake === undefined) binder.late = pausingBody(late)
    return binder
  }
}
