// `errorMessage`, in the forms that ajv-errors gives it.
import { getOwn, isObject, type Dictionary } from '../../util/objects.js'
import { annotation, type SchemaNode } from '../model/node.js'
import { Refusal, type Check, type Key, type Problem } from './check.js'

type Messages = Dictionary<string | string[] | Dictionary<string>>

/** The keywords of an object whose problems are named after one of its keys. */
const ABOUT_A_KEY = new Set(['required', 'additionalProperties', 'propertyNames'])

function messagesOf(node: SchemaNode): Messages | undefined {
  const messages = annotation(node, 'errorMessage') as string | Messages | undefined
  return typeof messages === 'string' ? { _: messages } : messages
}

/** The text under a keyword, or under a key or index below it. */
function textAt(messages: Messages, keyword: string, key?: Key): string | undefined {
  let entry: unknown = getOwn(messages, keyword)
  if (key !== undefined) {
    entry = typeof entry === 'object' ? getOwn(entry as Dictionary, String(key)) : undefined
  }
  return typeof entry === 'string' ? entry : undefined
}

/** The text that the schema's `errorMessage` gives for a failed keyword of its own. */
export function messageFor(node: SchemaNode, code: string): string | undefined {
  const messages = messagesOf(node)
  return messages && (textAt(messages, code) ?? textAt(messages, '_'))
}

function ownMessage(messages: Messages, { code, params }: Problem): string | undefined {
  const property = /^dependen/.test(code) ? (params.property as string) : undefined
  return textAt(messages, code, property) ?? textAt(messages, code) ?? textAt(messages, '_')
}

/** @param reachesChildren Whether a text that names no child is for the children too. */
function childMessage(
  messages: Messages,
  { code, path, reworded }: Problem,
  reachesChildren: boolean
): string | undefined {
  const key = path[0]!
  const isAboutKey = path.length === 1 && ABOUT_A_KEY.has(code)
  const named = isAboutKey ? textAt(messages, code, key) : undefined
  if (named !== undefined || reworded === true) return named

  // A plain `required` also words the absence of this object itself.
  const takesKeyword = isAboutKey && (reachesChildren || code !== 'required')
  const byKeyword = takesKeyword ? textAt(messages, code) : undefined
  const byChild = isAboutKey
    ? undefined
    : textAt(messages, typeof key === 'number' ? 'items' : 'properties', key)
  const hasFallback = reachesChildren || Object.values(messages).some(isObject)
  return byKeyword ?? byChild ?? (hasFallback ? textAt(messages, '_') : undefined)
}

/** Several rules that share a text are one problem. */
function withoutRepeats(problems: Problem[]): Problem[] {
  const seen = new Set<string>()
  return problems.filter(({ path, message, reworded }) => {
    if (reworded !== true) return true
    const identity = JSON.stringify([path, message])
    return !seen.has(identity) && seen.add(identity)
  })
}

/**
 * Rewords the problems of a value.
 * @param hasAjvErrors Whether the app added ajv-errors, under which a text covers the children too.
 */
export function withMessages(node: SchemaNode, check: Check, hasAjvErrors: boolean): Check {
  const messages = messagesOf(node)!
  function reword(problem: Problem): Problem {
    const message =
      problem.path.length === 0
        ? ownMessage(messages, problem)
        : childMessage(messages, problem, hasAjvErrors)
    return message === undefined ? problem : { ...problem, message, reworded: true }
  }

  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (!(result instanceof Refusal) || walk.budget === 0) return result
    return new Refusal(withoutRepeats(result.problems.map(reword)))
  }
}
