import { append, type Dictionary } from '../../util/objects.js'
import { eachString, isSame, mapStrings, without } from '../json.js'
import { operationsIn } from '../operations.js'
import { freeName } from '../schemas/components.js'
import { allSubschemas, mapSubschemas } from '../schemas/subschemas.js'
import { BIGINT_PATTERN } from '../schemas/writer.js'
import type { ReplyPlace } from '../types.js'

// The `transformObject` of fastify-type-provider-zod writes each named Zod schema twice: its output
// side over the component `User`, and its input side as `UserInput`. Where those differ, through a
// default or a transform, `User` is no longer true of a request. Nor is `UserInput` where it has
// `{}` for a date or a bigint. The component as it was written here is then kept as `UserRequest`.
// A declared reply is the encoded form, which the output side may not be, and keeps `UserReply`.

const PREFIX = '#/components/schemas/'
const SUFFIX = 'Input'

export function schemasOf(document: unknown): Dictionary<Dictionary> {
  const { components } = Object(document) as { components?: { schemas?: Dictionary<Dictionary> } }
  return components?.schemas ?? {}
}

type Schemas = Dictionary<Dictionary>

/** What it takes to keep the requests and the declared replies of a document true. */
export interface Twins {
  /** The references that requests must leave, and those that take their place. */
  references: Map<string, string>
  added: Schemas
  /** The references that problems must leave, since another schema has taken their name. */
  displaced: Map<string, string>
  replies: { places: ReplyPlace[]; references: Map<string, string> }
}

/** An output is closed to other keys, which does no harm to a request or to a declared reply. */
function open(schema: Dictionary): Dictionary {
  const isClosed = schema.additionalProperties === false
  return mapSubschemas(isClosed ? without(schema, 'additionalProperties') : schema, open)
}

/** The names whose twin says something else than they do. */
function unlikeTwins(names: string[], schemas: Schemas): string[] {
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
      unlike.add(name)
      alike.delete(twin)
    }
  }
  return [...unlike]
}

function countDatesAndBigints(schema: Dictionary): number {
  return allSubschemas(schema).filter(
    ({ format, pattern }) => format === 'date-time' || pattern === BIGINT_PATTERN
  ).length
}

/** Some names, and those of all schemas that lead to them. */
function withReferrers(names: string[], schemas: Schemas): string[] {
  const referrers = new Map<string, string[]>()
  for (const [name, schema] of Object.entries(schemas)) {
    eachString(schema, text => append(referrers, text, name))
  }
  const found = new Set(names)
  for (const name of found) referrers.get(PREFIX + name)?.forEach(each => found.add(each))
  return [...found]
}

/** Whether a Zod schema has only its name in common with the component that it was written over. */
function isNamesake(ours: Dictionary, twin: Dictionary): boolean {
  const keysOf = ({ properties }: Dictionary): string[] => Object.keys(properties ?? {}).sort()
  return keysOf(ours).length > 0 && !isSame(keysOf(ours), keysOf(twin))
}

function responsesAt(document: unknown, places: ReplyPlace[]): Dictionary[] {
  const operations = new Map(
    operationsIn((document as Dictionary).paths).map(each => [`${each.method} ${each.path}`, each])
  )
  return places
    .map(
      ({ path, method, status }) =>
        operations.get(`${method} ${path}`)?.operation.responses?.[status]
    )
    .filter(response => response !== undefined)
}

/** The names of the schemas that a value leads to. */
function namesReachedFrom(value: unknown, schemas: Schemas): Set<string> {
  const found = new Set<string>()
  const visit = (text: string): void => {
    const name = text.slice(PREFIX.length)
    if (!text.startsWith(PREFIX) || found.has(name)) return
    found.add(name)
    eachString(schemas[name], visit)
  }
  eachString(value, visit)
  return found
}

/** Some components as they were before, under free names, and the references that lead there. */
function keptAs(
  suffix: string,
  names: string[],
  before: Schemas,
  schemas: Schemas
): { references: Map<string, string>; kept: Schemas } {
  const references = new Map<string, string>()
  const kept: Schemas = {}
  for (const name of names) {
    const free = freeName(schemas, name + suffix, undefined)
    references.set(PREFIX + name, PREFIX + free)
    kept[free] = before[name]!
  }
  return { references, kept }
}

/** Keeps, under new names, the components of declared replies that were written over. */
function replyTwins(
  published: unknown,
  before: Schemas,
  replaced: string[],
  places: ReplyPlace[]
): Pick<Twins, 'references' | 'added'> {
  const schemas = schemasOf(published)
  const used = namesReachedFrom(responsesAt(published, places), before)
  const changed = replaced.filter(name => !isSame(open(before[name]!), open(schemas[name]!)))
  const names = withReferrers(changed, before).filter(name => used.has(name))
  const { references, kept } = keptAs('Reply', names, before, schemas)
  return { references, added: mapStrings(kept, text => references.get(text) ?? text) }
}

/** @param before The components that `transformObject` was given. */
export function twinsOf(published: unknown, before: Schemas, places: ReplyPlace[]): Twins {
  const schemas = schemasOf(published)
  const isNew = (name: string): boolean =>
    Object.hasOwn(schemas, name) && !Object.hasOwn(before, name)
  const replaced = Object.keys(before).filter(
    name => Object.hasOwn(schemas, name) && isNew(name + SUFFIX)
  )
  const namesakes = replaced.filter(name => isNamesake(before[name]!, schemas[name + SUFFIX]!))
  const names = replaced.filter(name => !namesakes.includes(name))
  const lacksTypes = (name: string): boolean =>
    countDatesAndBigints(schemas[name + SUFFIX]!) < countDatesAndBigints(before[name]!)

  const forRequests = keptAs(
    'Request',
    withReferrers(names.filter(lacksTypes), before),
    before,
    schemas
  )
  const { references: displaced, kept: ofNamesakes } = keptAs('', namesakes, before, schemas)
  const references = new Map([
    ...unlikeTwins(names, schemas).map(name => [PREFIX + name, PREFIX + name + SUFFIX] as const),
    ...forRequests.references,
    ...displaced
  ])
  const kept = { ...forRequests.kept, ...ofNamesakes }

  const referrers = withReferrers(namesakes, before).filter(
    name => !replaced.includes(name) && Object.hasOwn(schemas, name)
  )
  const mended = Object.fromEntries(referrers.map(name => [name, schemas[name]!]))
  const forReplies = replyTwins(published, before, replaced, places)
  const added = {
    ...forReplies.added,
    ...mapStrings(mended, text => displaced.get(text) ?? text),
    ...mapStrings(kept, text => references.get(text) ?? text)
  }
  return { references, added, displaced, replies: { places, references: forReplies.references } }
}

export function referToTwins(document: unknown, twins: Twins): void {
  const { references, added, displaced, replies } = twins
  if (references.size === 0 && replies.references.size === 0) return
  Object.assign(schemasOf(document), added)
  for (const response of responsesAt(document, replies.places)) {
    const toKept = (text: string): string => replies.references.get(text) ?? text
    if (response.content) response.content = mapStrings(response.content, toKept)
  }
  const toTwin = (text: string): string => references.get(text) ?? text
  for (const { operation } of operationsIn((document as Dictionary).paths)) {
    if (operation.parameters) operation.parameters = mapStrings(operation.parameters, toTwin)
    if (operation.requestBody) operation.requestBody = mapStrings(operation.requestBody, toTwin)
    for (const { content } of Object.values(operation.responses ?? {})) {
      const problem = content?.['application/problem+json']
      if (problem) problem.schema = mapStrings(problem.schema, text => displaced.get(text) ?? text)
    }
  }
}
