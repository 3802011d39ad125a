// What all sources with a schema share: reading a builder's parameters, and binding by the schema.
import { InvalidDeclaration, InvalidDefault, InvalidSchema } from '../../errors/catalogue.js'
import { checkOptions, rule, type OptionRule } from '../../errors/options.js'
import {
  DONE,
  Failed,
  NoValue,
  valueOf,
  Waiting,
  whenSettled,
  type Outcome
} from '../../outcome.js'
import { Refusal, type Problem } from '../../schema/check/check.js'
import { missing } from '../../schema/check/containers.js'
import { compileSchema } from '../../schema/libraries/index.js'
import { takesEmptyObject } from '../../schema/model/contents.js'
import { DefaultMistake, SchemaMistake } from '../../schema/model/mistake.js'
import { describeRefusal, type CompiledSchema } from '../../schema/schemas.js'
import { isObject, type Dictionary } from '../../util/objects.js'
import { ABSENT, aroundRoute, type Reader, type Site } from '../source.js'
import { invalid } from './issues.js'

export interface Declared<Options> {
  name: string | undefined
  schema: CompiledSchema
  options: Options
}

export const READ_ONLY_OPTION = { readOnly: rule<'drop'>("'drop'", value => value === 'drop') }

function compile(schema: unknown, { route, where }: Site, options: Dictionary): CompiledSchema {
  try {
    const whole = compileSchema(schema, aroundRoute(route))
    return options.readOnly === 'drop' ? whole.withoutReadOnly() : whole
  } catch (error) {
    if (!(error instanceof SchemaMistake)) throw error
    const Mistake = error instanceof DefaultMistake ? InvalidDefault : InvalidSchema
    throw new Mistake(where, error.message)
  }
}

/** Sorts out and checks `(name?, schema?, options?)`. */
export function declared<Rules extends Record<string, OptionRule<unknown>>>(
  parameters: readonly unknown[],
  site: Site,
  rules: Rules,
  plainSchema: unknown
): Declared<ReturnType<typeof checkOptions<Rules>>> {
  const { where } = site
  const skipsName = parameters[0] === undefined && parameters.length > 1
  const name = typeof parameters[0] === 'string' ? parameters[0] : undefined
  const rest = parameters.slice(name !== undefined || skipsName ? 1 : 0)
  if (name === '' || rest.length > 2) {
    throw new InvalidDeclaration(
      where,
      'expected (name?, schema?, options?), with a name that is not empty'
    )
  }
  // An import cycle leaves a schema undefined, which must not pass for one that takes anything.
  if (rest.length === 1 && rest[0] === undefined) {
    throw new InvalidSchema(
      where,
      'it is undefined. Look for an import cycle, or leave the parameter out'
    )
  }

  const [written = plainSchema, given] = rest
  const options = checkOptions(where, given, rules)
  const schema = compile(written, site, options)
  if ((options as Dictionary).defaults === false && schema.transformsDefaults) {
    throw new InvalidSchema(
      where,
      'a transform would see its defaults in spite of defaults: false. Move it to .convert()'
    )
  }
  return { name, schema, options }
}

export interface Binding extends Pick<Reader, 'place' | 'optional' | 'absent' | 'faultOf'> {
  /** From what was read to the outcome, or `ABSENT`. */
  bind(read: unknown): Outcome
}

/** The problems of a value that was read in part. What could not be read is not missing too. */
function problemsOf({ problems }: Refusal, verdict: unknown): readonly Problem[] {
  if (!(verdict instanceof Refusal)) return problems
  const isInUnreadPart = ({ path }: Problem): boolean =>
    problems.some(unread => unread.path.every((key, at) => path[at] === key))
  return [...problems, ...verdict.problems.filter(problem => !isInUnreadPart(problem))]
}

/** What is wrong with a value that stands in for the bound one, by the schema's verdict on it. */
function faultOfDefault(value: unknown, verdict: unknown): string | undefined {
  if (verdict instanceof Refusal) return describeRefusal(verdict)
  if (verdict === undefined || verdict instanceof NoValue) return undefined
  // A default is handed over as it is, so it has to be a Date or bigint already.
  const isConverted = !isObject(value) && typeof verdict !== typeof value
  return isConverted ? 'must be of the type that the handler gets' : undefined
}

/**
 * The part of a reader that follows from its schema.
 * @param whole Whether the value is a whole source, which is there even when nothing was sent.
 */
export function bindingOf(place: Reader['place'], schema: CompiledSchema, whole = false): Binding {
  const { node } = schema
  const isText = place.in !== 'body'
  const judge = (value: unknown): unknown => schema.judge(value, isText)

  function outcomeOf(bound: unknown, read: unknown): Outcome {
    // Most values are scalars, and this test is cheaper than any `instanceof`.
    if (typeof bound !== 'object') return valueOf(bound)
    if (bound instanceof Refusal) return invalid(place, bound.problems, read, node)
    if (bound instanceof Waiting) return whenSettled(bound, settled => outcomeOf(settled, read))
    return bound instanceof Failed ? bound : valueOf(bound)
  }

  function refuseMisread(misread: Refusal): Outcome {
    const { value } = misread
    return whenSettled(value === undefined ? DONE : (judge(value) as Outcome), verdict =>
      verdict instanceof NoValue
        ? verdict
        : invalid(place, problemsOf(misread, verdict), value, node)
    )
  }

  function bind(read: unknown): Outcome {
    if (read === undefined) return ABSENT
    if (typeof read === 'object' && read instanceof Refusal) return refuseMisread(read)
    return outcomeOf(schema.bind(read, isText), read)
  }

  function absent(): Outcome {
    if (schema.optional) return outcomeOf(schema.bindAbsent(), undefined)
    return whole ? bind({}) : invalid(place, missing(node, schema.absentMessage?.()).problems)
  }

  function faultOf(value: unknown): string | undefined {
    const isExempt = schema.decodes || (value === undefined && schema.optional)
    return isExempt ? undefined : faultOfDefault(value, judge(value))
  }

  const takesNothing = (): boolean =>
    whole && (takesEmptyObject(node) ?? !(schema.validate({}) instanceof Refusal))
  const optional = schema.optional || takesNothing()
  return { place, optional, bind, absent, faultOf }
}
