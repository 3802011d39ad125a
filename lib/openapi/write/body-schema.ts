import type { Use } from '../../plan/inputs.js'
import type { SchemaNode } from '../../schema/model/node.js'
import { fieldPath } from '../../sources/body.js'
import { append, type Dictionary } from '../../util/objects.js'
import { withoutUndefined } from '../json.js'
import { allOf, anyOf, extend } from '../schemas/combine.js'
import { nameOf, nameOfTarget } from '../schemas/identity.js'
import { docsOf, schemaOf, type Writers } from './inputs.js'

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

export function bodySchemaOf(uses: Use[], writers: Writers): Dictionary {
  const parts = withNamedFormsWhole(uses)
  const wholes = parts.filter(use => use.name === '')
  const fields = parts
    .filter(use => use.name !== '')
    .map(use => ({ use, path: use.in === 'body' ? fieldPath(use.name) : [use.name] }))
  return allOf([schemaOf(wholes, writers), objectOf(fields, writers)])
}
