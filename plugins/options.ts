import { anObject, InvalidOption, rule, type OptionRule } from '../lib/errors/options.js'

export * from '../lib/errors/options.js'

export const anything = rule('anything', () => true)

/** ArkType's schemas are functions. */
export const aSchema = rule(
  'a schema',
  value => anObject.test(value) || (typeof value === 'function' && '~standard' in value)
)

/** What `app.register()` passes on to a plugin beside the plugin's own options. */
export const REGISTER_OPTIONS: Record<string, OptionRule> = {
  prefix: anything,
  logLevel: anything,
  logSerializers: anything
}

export function refuseOption(owner: string, mend: string): never {
  throw new InvalidOption(owner, mend)
}
