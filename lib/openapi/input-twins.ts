import { type Dictionary } from '../util/objects.js'
import { isSame, mapStrings, without } from './json.js'
import { operationsIn } from './operations.js'
import { mapSubschemas } from './subschemas.js'

// The `transformObject` of fastify-type-provider-zod writes each named Zod schema twice: its output
// side over the component `User`, and its input side as `UserInput`. Where those differ, through a
// default or a transform, `User` is no longer true of a request.

const PREFIX = '#/components/schemas/'
const SUFFIX = 'Input'

export function schemasOf(document: unknown): Dictionary<Dictionary> {
  const { components } = Object(document) as { components?: { schemas?: Dictionary<Dictionary> } }
  return components?.schemas ?? {}
}

/**
 * The references that requests must leave for their twins.
 * @param before The names of the components that `transformObject` was given.
 */
export function unlikeTwins(published: unknown, before: string[]): Set<string> {
  const schemas = schemasOf(published)
  const hasTwin = (name: string): boolean =>
    Object.hasOwn(schemas, name + SUFFIX) && !before.includes(name + SUFFIX)
  // An output is closed to other keys, which does a request no harm.
  const open = (schema: Dictionary): Dictionary =>
    mapSubschemas(
      schema.additionalProperties === false ? without(schema, 'additionalProperties') : schema,
      open
    )

  const names = before.filter(name => Object.hasOwn(schemas, name) && hasTwin(name))
  const unlike = new Set<string>()
  const alike = new Map(names.map(name => [PREFIX + name + SUFFIX, name]))
  const toOutput = (text: string): string => (alike.has(text) ? PREFIX + alike.get(text)! : text)
  // A schema that refers to an unlike one is unlike too, so this goes on until none is found.
  for (let count = -1; count < unlike.size;) {
    count = unlike.size
    for (const [twin, name] of alike) {
      if (isSame(open(schemas[name]!), mapStrings(open(schemas[name + SUFFIX]!), toOutput))) {
        continue
      }
      unlike.add(PREFIX + name)
      alike.delete(twin)
    }
  }
  return unlike
}

export function referRequestsToTwins(document: unknown, references: Set<string>): void {
  if (references.size === 0) return
  const toTwin = (text: string): string => (references.has(text) ? text + SUFFIX : text)
  for (const { operation } of operationsIn((document as Dictionary).paths)) {
    if (operation.parameters) operation.parameters = mapStrings(operation.parameters, toTwin)
    if (operation.requestBody) operation.requestBody = mapStrings(operation.requestBody, toTwin)
  }
}
