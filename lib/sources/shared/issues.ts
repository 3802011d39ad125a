// From the problems of a value to issues, each under the name that the client knows it by.
import { noteForValidation, type Issue } from '../../errors/argument-error.js'
import { Invalid } from '../../outcome.js'
import type { Key, Problem } from '../../schema/check/check.js'
import { keysDeclaredIn } from '../../schema/model/contents.js'
import type { SchemaNode } from '../../schema/model/node.js'
import { sentIndexes } from '../../text/read/drafts.js'
import type { Dictionary } from '../../util/objects.js'
import { copyData } from '../../util/plain-data.js'
import type { Reader } from '../source.js'

// Undeclared keys are the client's, and could fill a reply or a log.
const MAX_KEY_LENGTH = 100
const MAX_NAME_LENGTH = 200
const LEFT_OUT = '…'

// A document that is posted as a form arrives as one key, secrets and all. Its quotes, brackets,
// line breaks or ": " give it away.
// eslint-disable-next-line no-control-regex
const NOT_IN_A_NAME = /["{}<>=&,;\\\x00-\x1f\x7f-\x9f\u2028\u2029]|: |^['[(]| .* .* /

/** Tells the errors plugin, of any copy of the package, that the app wrote an issue's message. */
const kOwnMessage = Symbol.for('fastify-args.ownMessage')

/** A key as an issue may show it, or `undefined` if it could be a value. */
function shownKey(key: string, schema: SchemaNode | undefined): string | undefined {
  const start = key.slice(0, MAX_KEY_LENGTH)
  if (!NOT_IN_A_NAME.test(start)) return start === key ? key : start + LEFT_OUT
  return schema !== undefined && keysDeclaredIn(schema).has(key) ? key : undefined
}

/** Keeps both ends of a long name, since the last key is the one at fault. */
function shortened(name: string): string {
  if (name.length <= MAX_NAME_LENGTH) return name
  return name.slice(0, MAX_NAME_LENGTH / 2) + LEFT_OUT + name.slice(-MAX_NAME_LENGTH / 2)
}

function nameAt(base: string, path: readonly Key[], root: unknown, schema?: SchemaNode): string {
  let name = base
  let value = root
  for (const key of path) {
    if (typeof key === 'number') {
      name += `[${sentIndexes.get(value as object)?.[key] ?? key}]`
    } else {
      const shown = shownKey(key, schema)
      name += (name === '' ? '' : '.') + (shown ?? LEFT_OUT)
      // What follows is more of the same text, cut at a dot.
      if (shown === undefined) break
    }
    value = (value as Record<Key, unknown> | null | undefined)?.[key]
  }
  return shortened(name)
}

/**
 * @param value What was read, which knows the indexes that the client gave its items.
 * @param schema The keys that it declares are shown whatever they look like.
 */
export function invalid(
  place: Reader['place'],
  problems: readonly Problem[],
  value?: unknown,
  schema?: SchemaNode
): Invalid {
  return new Invalid(
    problems.map(({ path, code, message, params, ajvParams, reworded }): Issue => {
      const name = nameAt(place.name, path, value, schema)
      const issue = { in: place.in, name, code, message, params: copyData(params) as Dictionary }
      const key = String(path.at(-1) ?? place.name)
      // Such a key cannot be told from the name, where it looks like several.
      const wholeKey = /[.[]/.test(key) && name.endsWith(key) ? key : undefined
      if ((wholeKey ?? ajvParams) !== undefined) noteForValidation(issue, { wholeKey, ajvParams })
      if (reworded === true) Object.defineProperty(issue.params, kOwnMessage, { value: true })
      return issue
    })
  )
}
