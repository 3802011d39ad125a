import type { BodyNeeds } from '../plan/body-needs.js'
import { byInput, usesOf, type Use } from '../plan/inputs.js'
import { isOptional, type Plan } from '../plan/plan.js'
import { fieldPath } from '../sources/body.js'
import { variantsOf } from '../text/variants.js'
import { JSON_TYPE, MULTIPART, URLENCODED } from '../util/media-types.js'
import { append, unique, type Dictionary } from '../util/objects.js'
import { docsOf, schemaOf } from './parameters.js'
import { withoutUndefined, type SchemaWriter } from './schema.js'

const BINARY = { type: 'string', format: 'binary' }

function valueSchema(use: Use, writer: SchemaWriter): Dictionary {
  const file = use.reader.body?.raw === false ? use.reader.body.file : undefined
  if (file === undefined) return writer.write(use.schema!)
  return file.multiple ? { type: 'array', items: BINARY, maxItems: file.maxCount } : BINARY
}

/** The object that holds named fields, nested where a name is a path. */
function objectOf(fields: Array<{ path: string[]; use: Use }>, writer: SchemaWriter): Dictionary {
  const byKey = new Map<string, typeof fields>()
  for (const { path, use } of fields) append(byKey, path[0]!, { path: path.slice(1), use })

  const properties = [...byKey].map(([key, group]) => {
    const own = group.filter(({ path }) => path.length === 0).map(({ use }) => use)
    const deeper = group.filter(({ path }) => path.length > 0)
    const { description, deprecated, example } = docsOf(own)
    const schema = writer.allOf([
      schemaOf(own, writer, use => valueSchema(use, writer)),
      deeper.length === 0 ? {} : objectOf(deeper, writer)
    ])
    return [
      key,
      writer.extend(schema, {
        description,
        example,
        deprecated: writer.version === '2.0' ? undefined : deprecated
      })
    ] as const
  })
  if (properties.every(([key]) => /^\d+$/.test(key)) && fields[0]!.use.in === 'body') {
    return { type: 'array', items: writer.anyOf(properties.map(([, schema]) => schema)) }
  }
  const required = [...byKey]
    .filter(([, group]) => group.some(({ use }) => use.required))
    .map(([key]) => key)
  return withoutUndefined({
    type: 'object',
    properties: Object.fromEntries(properties),
    required: required.length === 0 ? undefined : required
  })
}

function bodySchema(uses: Use[], writer: SchemaWriter): Dictionary {
  const fields = uses
    .filter(use => use.name !== '')
    .map(use => ({ use, path: use.in === 'body' ? fieldPath(use.name) : [use.name] }))
  const wholes = uses.filter(use => use.name === '')
  return writer.allOf([
    schemaOf(wholes, writer),
    fields.length === 0 ? {} : objectOf(fields, writer)
  ])
}

/** How the fields that are no plain text go into a form. */
function encodingOf(uses: Use[], mediaType: string): Dictionary | undefined {
  const entries = byInput(uses).flatMap(([use]): Array<[string, Dictionary]> => {
    const {
      name,
      schema,
      reader: { body }
    } = use!
    if (body?.raw === false && body.file?.types !== undefined) {
      return [[name, { contentType: body.file.types.join(', ') }]]
    }
    if (
      name === '' ||
      schema === undefined ||
      !variantsOf([schema]).some(({ type }) => type === 'object')
    ) {
      return []
    }
    return [
      [
        name,
        mediaType === MULTIPART
          ? { contentType: JSON_TYPE }
          : { style: 'deepObject', explode: true }
      ]
    ]
  })
  return entries.length === 0 ? undefined : Object.fromEntries(entries)
}

function readsBody(use: Use): boolean {
  return use.reader.body?.raw === false
}

/** Whether a request without a body is refused. */
function needsBody(plan: Plan): boolean {
  const { shape, children } = plan
  if (shape.kind === 'source') return shape.reader.body?.raw === false && !shape.reader.optional
  if (
    shape.kind === 'modified' &&
    (shape.effect.kind === 'fallback' || shape.effect.kind === 'attempt')
  ) {
    return false
  }
  if (shape.kind === 'firstOf') return !isOptional(plan) && shape.branches.every(needsBody)
  if (shape.kind === 'select') {
    return needsBody(shape.selector) || [...shape.branches.values()].every(needsBody)
  }
  return children.some(
    child => child.readers.some(reader => reader.body !== undefined) && needsBody(child)
  )
}

export function requestBodyOf(
  plan: Plan,
  uses: Use[],
  needs: BodyNeeds,
  writer: SchemaWriter
): Dictionary {
  if (needs.mediaTypes.length === 0) {
    return { required: false, content: { '*/*': { schema: BINARY } } }
  }
  const parsed = uses.filter(readsBody)
  const required = needsBody(plan)

  const content = needs.mediaTypes.flatMap(mediaType => {
    const takes = (use: Use): boolean =>
      use.reader.body?.raw === false && use.reader.body.mediaTypes.includes(mediaType)
    // A type that cannot carry a required input, as an urlencoded form cannot carry a file, is of no use.
    if (parsed.some(use => use.required && !takes(use))) return []
    // Where the media type alone picks the branch of a choice, that branch's inputs are as required as it makes them.
    const own = parsed.filter(takes).map(use => {
      const { choice } = use
      const rivals = unique(
        parsed
          .filter(other => takes(other) && other.choice?.plan === choice?.plan)
          .map(other => other.choice?.branch)
      )
      if (
        choice === undefined ||
        !choice.required ||
        !required ||
        rivals.length > 1 ||
        !needsBody(choice.plan)
      ) {
        return use
      }
      return {
        ...use,
        required: usesOf(choice.branch).some(other => other.required && other.name === use.name)
      }
    })
    const { example, examples } = docsOf(own.filter(use => use.name === ''))
    const encoding =
      mediaType === MULTIPART || mediaType === URLENCODED ? encodingOf(own, mediaType) : undefined
    return [
      [
        mediaType,
        withoutUndefined({ schema: bodySchema(own, writer), example, examples, encoding })
      ]
    ]
  })
  const { description } = docsOf(parsed.filter(use => use.name === ''))
  return withoutUndefined({ description, required, content: Object.fromEntries(content) })
}
