import type { Argument, Modifier } from '../declare/declaration.js'
import type { ArgDocs } from '../declare/types.js'
import {
  InvalidDeclaration,
  InvalidOption,
  InvalidValue,
  NotFound,
  SkippableGuard
} from '../errors/catalogue.js'
import { aBoolean, aName, anObject, checkOptions, rule } from '../errors/options.js'
import { Failed, Invalid, invoke, whenSettled, type Outcome } from '../outcome.js'
import { shownParams } from '../schema/libraries/faults.js'
import { bindingOf, declared } from '../sources/shared/declared.js'
import type { Site } from '../sources/source.js'
import { isObject } from '../util/objects.js'
import { defaultEffect } from './defaults.js'
import { fieldsNamed, fieldsOfWhole } from './fields.js'
import {
  asGate,
  ownGate,
  placeOf,
  planOf,
  type Effect,
  type IssueTarget,
  type Plan
} from './plan.js'
import { definitionsOf } from './problems.js'

/** The modifiers that give a value where their argument has none, and so would excuse a guard. */
const FORGIVING = new Set<Modifier['kind']>(['optional', 'default', 'attempt'])

/** Pino takes these for its own options. */
const LOGGER_NAMES = new Set([
  'level',
  'serializers',
  'formatters',
  'customLevels',
  'hasOwnProperty'
])

const DOCS = {
  description: aName,
  example: rule('a value', () => true),
  examples: rule(
    'a list of values, or Example Objects by name',
    value => typeof value === 'object' && value !== null
  ),
  deprecated: aBoolean,
  hide: aBoolean,
  security: rule(
    'Security Scheme Objects by name',
    value =>
      isObject(value) &&
      Object.values(value).every(scheme => isObject(scheme) && aName.test(scheme.type))
  ),
  responses: anObject,
  responseHeaders: anObject
}

const CHECK_OPTIONS = { name: aName, code: aName, params: anObject }

function textOf(value: unknown, where: string, takes: string): string {
  if (aName.test(value)) return value
  throw new InvalidDeclaration(where, `${takes} as a string that is not empty`)
}

export function notFoundEffect(error: unknown, where: string): Effect & { kind: 'notFound' } {
  if (typeof error === 'function') return { kind: 'notFound', own: true, error: () => error() }
  const takes = '.orNotFound() takes a function that makes an error, or its message'
  const message = textOf(error ?? 'Not Found', where, takes)
  return { kind: 'notFound', own: false, error: () => new NotFound(message) }
}

function logEffect(given: unknown, { key, where }: Site): Effect {
  const name = textOf(given ?? key, where, '.log() takes its name')
  if (!LOGGER_NAMES.has(name)) return { kind: 'log', name }
  throw new InvalidDeclaration(
    where,
    `the logger drops a value named "${name}". Give .log() another name`
  )
}

/** Where the issue of a `.check()` or `.convert()` is reported. */
function fieldsOfCheck(
  kind: string,
  name: string | undefined,
  inner: Plan,
  { route, where }: Site
): IssueTarget[] {
  if (name === undefined) return fieldsOfWhole(inner)
  const fields = fieldsNamed(inner, name)
  if (fields.length > 0) return fields
  // Outside a route, the resolver that reads the field may have been provided.
  if (route.url === undefined) return [{ place: { ...placeOf(inner), name }, reader: undefined }]
  throw new InvalidOption(
    where,
    `.${kind}() names the field "${name}", which this argument does not read. ` +
      'Name one of its keys, or a path such as "address.zip"'
  )
}

function functionEffect(
  { kind, fn, message, options }: Modifier & { kind: 'convert' | 'check' },
  inner: Plan,
  site: Site
): Effect {
  const { where } = site
  if (typeof fn !== 'function') {
    throw new InvalidDeclaration(where, `.${kind}() takes a function first`)
  }
  const text = textOf(message ?? 'is not valid', where, `.${kind}() takes its message`)
  const { name, code = kind, params = {} } = checkOptions(where, options, CHECK_OPTIONS)
  return {
    kind,
    fn: fn as (value: unknown) => unknown,
    problem: { path: [], code, message: text, params: shownParams(params), reworded: true },
    fields: fieldsOfCheck(kind, name, inner, site)
  }
}

/** A value that comes from no input is the app's own, and so is any fault in it. */
function blameApp(outcome: Outcome, where: string): Outcome {
  if (!(outcome instanceof Invalid)) return outcome
  const faults = outcome.issues.map(({ name, message }) => `${name} ${message}`)
  return new Failed(new InvalidValue(where, faults.join('; ')))
}

/** A conversion whose function is the schema's, and which gives that schema's issues. */
function conformEffect(schema: unknown, inner: Plan, site: Site): Effect {
  if (typeof schema === 'string') {
    throw new InvalidDeclaration(site.where, '.conform() takes a schema')
  }
  const { bind, absent } = bindingOf(placeOf(inner), declared([schema], site, {}, undefined).schema)
  // What a refinement throws is the app's error, where a conversion's is the client's.
  const fn = (value: unknown): Outcome =>
    invoke(() => (value === undefined ? absent() : bind(value)))
  const problem = { path: [], code: 'convert', message: 'is not valid', params: {} }
  if (inner.readers.length > 0) {
    return { kind: 'convert', fn, problem, fields: fieldsOfWhole(inner) }
  }
  const ofOwnValue = (value: unknown): Outcome =>
    whenSettled(fn(value), outcome => blameApp(outcome, site.where))
  return { kind: 'convert', fn: ofOwnValue, problem, fields: [] }
}

/** Checks a modifier against the argument that it is put on. */
function effectOf(modifier: Modifier, inner: Plan, site: Site): Effect {
  const { where } = site
  if (inner.gates.length > 0 && FORGIVING.has(modifier.kind)) {
    throw new SkippableGuard(where, `.${modifier.kind}()`)
  }

  switch (modifier.kind) {
    case 'optional':
      return { kind: 'fallback', make: () => undefined }
    case 'default':
      return defaultEffect(modifier.value, inner, where)
    case 'attempt':
      return { kind: 'attempt' }
    case 'orNotFound':
      return notFoundEffect(modifier.error, where)
    case 'openapi':
      return { kind: 'docs', docs: checkOptions(where, modifier.docs, DOCS) as ArgDocs }
    case 'throws':
      return { kind: 'docs', docs: {}, problems: definitionsOf(modifier.problems, where) }
    case 'log':
      return logEffect(modifier.name, site)
    case 'conform':
      return conformEffect(modifier.schema, inner, site)
    case 'convert':
    case 'check':
      return functionEffect(modifier, inner, site)
  }
}

export function modifiedPlan(
  argument: Argument,
  modifier: Modifier,
  inner: Plan,
  site: Site
): Plan {
  const effect = effectOf(modifier, inner, site)
  const plan = planOf({ kind: 'modified', inner, effect }, site.key, [inner])
  const gate = ownGate(inner)
  if (gate === undefined) return plan
  // A guard's modifiers run with it, so that a check refuses early and a logged value is on every
  // later line.
  plan.gates = plan.gates.filter(other => other !== gate)
  return asGate(plan, argument, gate.core)
}
