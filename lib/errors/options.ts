// Checks the options of every builder and plugin. The plugins bundle it too, so it stands alone.
import createError from '@fastify/error'
import { isObject } from '../util/objects.js'

export const InvalidOption = createError('FST_ARGS_INVALID_OPTION', '%s: %s.')

export interface OptionRule<T = unknown> {
  expected: string
  test(value: unknown): value is T
  /** Whether the test also sees an option that is left out. */
  isRequired?: boolean
}

export function rule<T>(expected: string, test: (value: unknown) => boolean): OptionRule<T> {
  return { expected, test: test as OptionRule<T>['test'] }
}

export function required<T>(ofValue: OptionRule<T>): OptionRule<T> {
  return { ...ofValue, isRequired: true }
}

export const aFunction = rule<Function>('a function', value => typeof value === 'function')
export const aBoolean = rule<boolean>('a boolean', value => typeof value === 'boolean')
export const aName = rule<string>(
  'a string that is not empty',
  value => typeof value === 'string' && value !== ''
)
export const aCount = rule<number>(
  'a positive integer',
  value => Number.isSafeInteger(value) && (value as number) > 0
)
export const anObject = rule<Record<string, unknown>>('an object', isObject)
export const mediaTypes = rule<string[]>(
  'a list of media types such as ["image/png", "text/*"]',
  value =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every(type => typeof type === 'string' && /^[\w*.+-]+\/[\w*.+-]+$/.test(type))
)

type Checked<Rules> = { [Key in keyof Rules]?: Rules[Key] extends OptionRule<infer T> ? T : never }

/** Gives `options` back once each of them is known and keeps its rule. */
export function checkOptions<Rules extends Record<string, OptionRule<unknown>>>(
  where: string,
  options: unknown,
  rules: Rules
): Checked<Rules> {
  if (options === undefined && !Object.values(rules).some(each => each.isRequired)) return {}
  if (!isObject(options)) throw new InvalidOption(where, 'the options must be an object')
  const unknown = Object.keys(options).find(name => !Object.hasOwn(rules, name))
  if (unknown !== undefined) {
    const known = Object.keys(rules).join(', ') || 'none'
    throw new InvalidOption(where, `unknown option "${unknown}". The known ones are: ${known}`)
  }
  for (const [name, { expected, test, isRequired }] of Object.entries(rules)) {
    const value = options[name]
    if ((value !== undefined || isRequired === true) && !test(value)) {
      throw new InvalidOption(where, `option "${name}" must be ${expected}`)
    }
  }
  return options as Checked<Rules>
}
