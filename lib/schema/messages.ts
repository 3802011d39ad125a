import { getOwn, type Dictionary } from '../util/objects.js'
import { Refusal, type Check } from './check.js'
import { annotation, type SchemaNode } from './node.js'

/** The text that the schema's `errorMessage` gives for a failed keyword. */
export function messageFor(node: SchemaNode, code: string): string | undefined {
  const messages = annotation(node, 'errorMessage') as string | Dictionary<string> | undefined
  return typeof messages === 'object' ? getOwn(messages, code) : messages
}

/** Rewords the problems of the value itself. Those of its children keep their own words. */
export function withMessages(node: SchemaNode, check: Check): Check {
  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (!(result instanceof Refusal)) return result
    const reworded = result.problems.map(problem =>
      problem.path.length === 0
        ? { ...problem, message: messageFor(node, problem.code) ?? problem.message }
        : problem
    )
    return new Refusal(
      reworded.filter(
        ({ path, message }, index) =>
          path.length > 0 ||
          index ===
            reworded.findIndex(other => other.path.length === 0 && other.message === message)
      )
    )
  }
}
