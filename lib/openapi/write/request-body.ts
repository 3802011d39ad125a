// The Request Body Object: for each media type, one schema of all that the arguments read of it.
import { docsOn, usesOf, type Use } from '../../plan/inputs.js'
import { isOptional, type Plan } from '../../plan/plan.js'
import type { SchemaNode } from '../../schema/model/node.js'
import { fieldPath } from '../../sources/body.js'
import { essenceOf, matchesMediaType } from '../../util/media-types.js'
import { append, unique, type Dictionary } from '../../util/objects.js'
import { withoutUndefined } from '../json.js'
import { allOf, anyOf, extend } from '../schemas/combine.js'
import type { Components } from '../schemas/components.js'
import { nameOf, nameOfTarget } from '../schemas/identity.js'
import type { DocumentedRoute } from '../types.js'
import { docsOf, schemaOf, type Writers } from './inputs.js'
import { sequenceOf } from './sequence.js'
import { encodingOf } from './styles.js'

const MERGE_PATCH = 'application/merge-patch+json'
const BYTES = { schema: { type: 'string', format: 'binary' } }

interface Field {
  /** The keys that lead to it from the object at hand. */
  path: string[]
  use: Use
}

function propertyOf(fields: Field[], writers: Writers): Dictionary {
  const own = fields.filter(({ path }) => path.length === 0).map(({ use }) => use)
  const deeper = fields.filter(({ path }) => path.length > 0)
  const schema = allOf([schemaOf(own, writers), objectOf(deeper, writers)])
  // What a component says of itself need not be said again beside its reference.
  const { description, deprecated, example } = docsOf(
    '$ref' in schema ? own.map(use => ({ ...use, schema: undefined })) : own
  )
  return extend(schema, { description, example, deprecated })
}

/** The object that holds named fields, nested where a name is a path. */
function objectOf(fields: Field[], writers: Writers): Dictionary {
  if (fields.length === 0) return {}
  const byKey = new Map<string, Field[]>()
  for (const { path, use } of fields) append(byKey, path[0]!, { path: path.slice(1), use })
  const groups = [...byKey]

  const properties = groups.map(([key, group]) => [key, propertyOf(group, writers)] as const)
  const isList = fields[0]!.use.in === 'body' && groups.every(([key]) => /^\d+$/.test(key))
  if (isList) return { type: 'array', items: anyOf(properties.map(([, schema]) => schema)) }

  const required = groups.filter(([, group]) => group.some(({ use }) => use.required))
  return withoutUndefined({
    type: 'object',
    properties: Object.fromEntries(properties),
    required: required.length === 0 ? undefined : required.map(([key]) => key)
  })
}

/** The schema of the whole form that an input is part of, if that has a name. */
function namedFormOf({ whole, schema, partOf, anyPlace }: Use): SchemaNode | undefined {
  const form = whole === true ? schema : partOf
  if (form === undefined || anyPlace !== undefined) return undefined
  return (nameOf(form) ?? nameOfTarget(form)) === undefined ? undefined : form
}

/** Whether a client may send the other fields without a form. Its model would forbid that. */
function mayBeLeftOut({ reader, choice }: Use, uses: Use[]): boolean {
  if (reader.optional || choice !== undefined) return false
  const ofForm = uses.filter(use => use.reader === reader)
  return ofForm.length < uses.length && !ofForm.some(use => use.required)
}

/** Puts the keys of a whole form back together if its schema has a name, so that it keeps that. */
function withNamedFormsWhole(uses: Use[]): Use[] {
  return uses.map(use => {
    const schema = namedFormOf(use)
    if (schema === undefined || mayBeLeftOut(use, uses)) return use
    return { ...use, name: '', schema, whole: false, partOf: undefined, hints: {} }
  })
}

function bodySchemaOf(uses: Use[], writers: Writers): Dictionary {
  const parts = withNamedFormsWhole(uses)
  const wholes = parts.filter(use => use.name === '')
  const fields = parts
    .filter(use => use.name !== '')
    .map(use => ({ use, path: use.in === 'body' ? fieldPath(use.name) : [use.name] }))
  return allOf([schemaOf(wholes, writers), objectOf(fields, writers)])
}

/** Whether a request without a body is refused, for the sake of an input that is published. */
function needsBody(plan: Plan): boolean {
  const { shape, children, readers } = plan
  if (readers.every(reader => reader.body === undefined)) return false
  switch (shape.kind) {
    case 'source': {
      const { body, optional, alternatives } = shape.reader
      return body?.raw === false && !optional && alternatives === undefined
    }
    case 'firstOf':
      return !isOptional(plan) && shape.branches.every(needsBody)
    case 'select':
      return needsBody(shape.selector) || [...shape.branches.values()].every(needsBody)
    case 'modified':
      if (['fallback', 'attempt'].includes(shape.effect.kind)) return false
      return docsOn(plan)?.hide !== true && needsBody(shape.inner)
    default:
      return children.some(needsBody)
  }
}

/** Where the media type alone picks a branch, its inputs are as required as it makes them. */
function asChosenByType(use: Use, ofType: Use[]): Use {
  const { choice } = use
  if (choice?.required !== true || !needsBody(choice.plan)) return use
  const ofChoice = ofType.filter(other => other.choice?.plan === choice.plan)
  if (unique(ofChoice.map(other => other.choice?.branch)).length > 1) return use
  const required = usesOf(choice.branch).some(other => other.required && other.name === use.name)
  return { ...use, required }
}

/** The inputs as a body of one type has them. None if it cannot carry a required one. */
function usesOfType(parsed: Use[], mediaType: string, bodyIsRequired: boolean): Use[] {
  const fits = ({ reader: { body } }: Use): boolean =>
    body?.raw === false && body.mediaTypes.includes(mediaType)
  if (parsed.some(use => use.required && !fits(use))) return []
  return parsed
    .filter(fits)
    .map((use, _, ofType) => (bodyIsRequired ? asChosenByType(use, ofType) : use))
}

function docsOfWhole(uses: Use[]): Dictionary {
  return docsOf(uses.filter(use => use.name === ''))
}

/**
 * The media types to publish, each with the one that it is read as. They are those of the route's
 * `consumes`, as far as it takes them.
 */
function mediaTypesOf(taken: string[], consumes: string[]): Array<[string, readAs: string]> {
  const named = consumes.flatMap((type): Array<[string, string]> => {
    const bare = essenceOf(type)
    const readAs = taken.includes(bare) ? bare : taken.find(each => matchesMediaType([each], bare))
    return readAs === undefined ? [] : [[type, readAs]]
  })
  return named.length > 0 ? named : taken.map(type => [type, type])
}

export function requestBodyOf(
  plan: Plan,
  uses: Use[],
  route: DocumentedRoute,
  writers: Writers,
  components: Components
): Dictionary | undefined {
  const consumes = (route.schema.consumes ?? []) as string[]
  const parsed = uses.filter(use => use.reader.body?.raw === false)
  if (parsed.length === 0) {
    if (!uses.some(use => use.reader.body?.raw === true)) return undefined
    const types = consumes.length > 0 ? consumes : ['*/*']
    return { required: false, content: Object.fromEntries(types.map(type => [type, BYTES])) }
  }

  const required = needsBody(plan)
  const taken = route.body!.mediaTypes.filter(type => usesOfType(parsed, type, required).length > 0)
  const content: Dictionary = {}
  for (const [mediaType, readAs] of mediaTypesOf(taken, consumes)) {
    const isPatch = essenceOf(mediaType) === MERGE_PATCH && route.methods.includes('PATCH')
    const ofType = usesOfType(parsed, readAs, required).map(use =>
      isPatch ? { ...use, defaults: false } : use
    )
    const { example, examples } = docsOfWhole(ofType)
    const schema = bodySchemaOf(ofType, writers)
    const encoding = encodingOf(ofType, readAs)
    const streams = ofType.some(({ reader: { body } }) => body?.raw === false && body.streams)
    const shape = streams ? sequenceOf(schema, components) : { schema }
    content[mediaType] = withoutUndefined({ ...shape, example, examples, encoding })
  }
  return withoutUndefined({ description: docsOfWhole(parsed).description, required, content })
}
