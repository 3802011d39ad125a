import { getOwn, isObject } from '../util/objects.js'
import { InvalidOption } from './catalogue.js'

export interface OptionRule<T> {
  expected: string
  test(value: unknown): value is T
}

export function rule<T>(expected: string, test: (value: unknown) => boolean): OptionRule<T> {
  return { expected, test: test as OptionRule<T>['test'] }
}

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
  if (options === undefined) return {}
  if (!isObject(options)) throw new InvalidOption(where, 'the options must be an object')
  for (const [name, value] of Object.entries(options)) {
    const known = getOwn<OptionRule<unknown>>(rules, name)
    if (known === undefined) {
      throw new InvalidOption(
        where,
        `unknown option "${name}". The known ones are: ${Object.keys(rules).join(', ') || 'none'}`
      )
    }
    if (value !== undefined && !known.test(value)) {
      throw new InvalidOption(where, `option "${name}" must be ${known.expected}`)
    }
  }
  return options as Checked<Rules>
}
