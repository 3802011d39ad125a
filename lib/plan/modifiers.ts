import type { Modifier } from '../declare/declaration.js'
import type { ArgDocs } from '../declare/types.js'
import { InvalidDeclaration, InvalidDefault, SkippableGuard } from '../errors/catalogue.js'
import { aBoolean, aName, anObject, checkOptions, rule } from '../errors/options.js'
import type { Site } from '../sources/source.js'
import { isObject } from '../util/objects.js'
import { copyData, isPlainData } from '../util/plain-data.js'
import type { Effect, Plan } from './plan.js'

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
  responses: anObject
}

/** What the schemas of the sources say of a default, where nothing has changed the value since. */
function faultOf({ shape }: Plan, value: unknown): string | undefined {
  if (shape.kind === 'source') return shape.reader.faultOf?.(value)
  if (shape.kind === 'modified') {
    return ['convert', 'attempt'].includes(shape.effect.kind) || value === undefined
      ? undefined
      : faultOf(shape.inner, value)
  }
  if (shape.kind === 'firstOf') {
    const faults = shape.branches.map(branch => faultOf(branch, value))
    return faults.includes(undefined) ? undefined : faults[0]
  }
  if (shape.kind !== 'object') return undefined
  if (!isObject(value)) return 'must be object'
  return shape.fields.flatMap(([key, field]) => {
    const fault = faultOf(field, value[key])
    return fault === undefined ? [] : `${key} ${fault}`
  })[0]
}

function defaultEffect(value: unknown, inner: Plan, where: string): Effect {
  if (typeof value === 'function') return { kind: 'fallback', make: value as () => unknown }
  if (!isPlainData(value)) {
    throw new InvalidDefault(
      where,
      'is not plain data, so requests would share it. Give it as .default(() => value)'
    )
  }
  const fault = faultOf(inner, value)
  if (fault !== undefined) {
    throw new InvalidDefault(where, `breaks its own schema: ${fault}. Change one of them`)
  }
  const kept = copyData(value)
  return { kind: 'fallback', make: () => copyData(kept), shown: kept }
}

/** Checks a modifier against the argument that it is put on. */
export function effectOf(modifier: Modifier, inner: Plan, { key, where }: Site): Effect {
  const { kind } = modifier
  if (inner.gates.length > 0 && (kind === 'optional' || kind === 'default' || kind === 'attempt')) {
    throw new SkippableGuard(where, `.${kind}()`)
  }
  const text = (value: unknown, fallback?: string): string => {
    if (!aName.test((value ??= fallback))) {
      throw new InvalidDeclaration(
        where,
        `.${kind}() takes its ${kind === 'log' ? 'name' : 'message'} as a string that is not empty`
      )
    }
    return value
  }

  switch (modifier.kind) {
    case 'optional':
      return { kind: 'fallback', make: () => undefined }
    case 'default':
      return defaultEffect(modifier.value, inner, where)
    case 'attempt':
      return { kind: 'attempt' }
    case 'orNotFound':
      return { kind: 'notFound', message: text(modifier.message, 'Not Found') }
    case 'openapi':
      return { kind: 'docs', docs: checkOptions(where, modifier.docs, DOCS) as ArgDocs }
    case 'log': {
      const name = text(modifier.name, key)
      if (LOGGER_NAMES.has(name)) {
        throw new InvalidDeclaration(
          where,
          `the logger drops a value named "${name}". Give .log() another name`
        )
      }
      return { kind: 'log', name }
    }
    case 'convert':
    case 'check':
      if (typeof modifier.fn !== 'function') {
        throw new InvalidDeclaration(where, `.${kind}() takes a function first`)
      }
      return {
        kind: modifier.kind,
        fn: modifier.fn as (value: unknown) => unknown,
        message: text(modifier.message, 'is not valid')
      }
  }
}
