import createError from '@fastify/error'

const InvalidOption = createError('FST_ARGS_INVALID_OPTION', '%s: %s.')

/** What an option must be, in words and as a test, which also sees one that is left out. */
export type Rule = [expected: string, test: (value: unknown) => boolean]

export const aFunction: Rule = ['a function', value => typeof value === 'function']
export const aBoolean: Rule = ['a boolean', value => typeof value === 'boolean']
export const aName: Rule = [
  'a string that is not empty',
  value => typeof value === 'string' && value !== ''
]
export const aCount: Rule = [
  'a positive integer',
  value => Number.isSafeInteger(value) && (value as number) > 0
]
export const anObject: Rule = [
  'an object',
  value => typeof value === 'object' && value !== null && !Array.isArray(value)
]
/** ArkType's schemas are functions. */
export const aSchema: Rule = [
  'a schema',
  value => anObject[1](value) || (typeof value === 'function' && '~standard' in value)
]

export function optional([expected, test]: Rule): Rule {
  return [expected, value => value === undefined || test(value)]
}

export function orFalse([expected, test]: Rule): Rule {
  return [`${expected}, or false`, value => value === false || test(value)]
}

/** What `app.register()` passes on to a plugin beside the plugin's own options. */
export const REGISTER_OPTIONS: Record<string, Rule> = {
  prefix: ['', () => true],
  logLevel: ['', () => true],
  logSerializers: ['', () => true]
}

export function refuseOption(owner: string, mend: string): never {
  throw new InvalidOption(owner, mend)
}

export function checkOptions(owner: string, options: unknown, rules: Record<string, Rule>): void {
  if (!anObject[1](options)) refuseOption(owner, 'the options must be an object')
  const given = options as Record<string, unknown>
  const unknown = Object.keys(given).find(name => !Object.hasOwn(rules, name))
  if (unknown !== undefined) {
    refuseOption(
      owner,
      `unknown option "${unknown}". The known ones are: ${Object.keys(rules).join(', ')}`
    )
  }
  for (const [name, [expected, test]] of Object.entries(rules)) {
    if (!test(given[name])) refuseOption(owner, `option "${name}" must be ${expected}`)
  }
}
