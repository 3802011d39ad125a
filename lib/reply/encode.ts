import { InvalidReply } from '../errors/catalogue.js'
import { Refusal, type Problem } from '../schema/check/check.js'
import type { Encoder } from '../schema/encode/encoder.js'
import { keysDeclaredIn } from '../schema/model/contents.js'

/** The key of a record is as much the handler's data as a value is, so it is shown as `*`. */
function pathOf({ path }: Problem, declaredKeys: Set<string>): string {
  const stepOf = (key: string | number): string =>
    typeof key === 'number' ? `[${key}]` : `.${declaredKeys.has(key) ? key : '*'}`
  return path.map(stepOf).join('')
}

/** It names rules and not their messages, which a library may word with the value in them. */
function describe({ problems }: Refusal, { node }: Encoder, root: string): string {
  const declaredKeys = keysDeclaredIn(node)
  return problems.map(each => `${root}${pathOf(each, declaredKeys)} (${each.code})`).join(', ')
}

/**
 * Gives the JSON data to send for a value, or throws.
 * @param root What the error calls the value.
 */
export function encoded(value: unknown, encoder: Encoder, label: string, root: string): unknown {
  const data = encoder.encode(value)
  if (!(data instanceof Refusal)) return data
  throw new InvalidReply(label, `it breaks its schema at ${describe(data, encoder, root)}`)
}
