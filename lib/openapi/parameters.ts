import { byInput, type Use } from '../plan/inputs.js'
import { annotation } from '../schema/node.js'
import { variantsOf } from '../text/variants.js'
import type { Dictionary } from '../util/objects.js'
import { toWire, withoutUndefined, type SchemaWriter } from './schema.js'

const STYLES = new Map<unknown, string>([
  ['|', 'pipeDelimited'],
  [' ', 'spaceDelimited'],
  [',', 'form']
])

/** The schema of an input that several arguments may read: all of them hold, but the branches of a choice are alternatives. */
export function schemaOf(
  uses: Use[],
  writer: SchemaWriter,
  write: (use: Use) => Dictionary = use => writer.write(use.schema!)
): Dictionary {
  const written = (use: Use): Dictionary => {
    // .optional() and .default() come before the schema's own default.
    const schema =
      'default' in use.hints
        ? (withoutUndefined({ ...write(use), default: undefined }) as Dictionary)
        : write(use)
    const takesAnyKey =
      Object.keys(schema).length === 0 || (schema.type === 'string' && !('enum' in schema))
    return writer.extend(schema, {
      default: toWire(use.hints.default),
      enum: takesAnyKey ? use.hints.keys : undefined
    })
  }
  const alternatives = uses.filter(use => use.choice !== undefined).map(written)
  return writer.allOf([
    ...uses.filter(use => use.choice === undefined).map(written),
    ...(alternatives.length > 0 ? [writer.anyOf(alternatives)] : [])
  ])
}

/** What `.openapi()` says of an input, or else its schema. */
export function docsOf(uses: Use[]): Dictionary {
  const first = (field: 'description' | 'deprecated' | 'example' | 'examples'): unknown =>
    uses.map(use => use.docs[field]).find(value => value !== undefined)
  const fromSchema = (keyword: string): unknown =>
    uses
      .map(use => use.schema && annotation(use.schema, keyword))
      .find(value => value !== undefined)
  const given = toWire(first('examples'))
  const examples = Array.isArray(given)
    ? Object.fromEntries(given.map((value, index) => [`example${index + 1}`, { value }]))
    : given
  return withoutUndefined({
    description: first('description') ?? fromSchema('description'),
    deprecated: first('deprecated') ?? fromSchema('deprecated'),
    example: examples === undefined ? toWire(first('example')) : undefined,
    examples
  })
}

function styleOf({ in: location, schema, separator, whole }: Use): Dictionary {
  const types = variantsOf([schema!]).map(({ type }) => type)
  if (location === 'cookie') return types.includes('array') ? { style: 'form', explode: false } : {}
  if (location !== 'query') return {}
  if (types.includes('object')) {
    return { style: whole === true ? 'form' : 'deepObject', explode: true }
  }
  if (!types.includes('array')) return {}
  // Repeated keys are read whatever the separator.
  return STYLES.has(separator)
    ? { style: STYLES.get(separator), explode: false }
    : { style: 'form', explode: true }
}

/** Says which inputs can stand in for this one, since OpenAPI has no field for that. */
function alternativesOf(use: Use, uses: Use[]): string | undefined {
  const { choice } = use
  if (use.required || choice?.required !== true || choice.plan.shape.kind !== 'firstOf') {
    return undefined
  }
  const others = uses.filter(
    other => other.choice?.plan === choice.plan && other.choice.branch !== choice.branch
  )
  return others.length === 0
    ? undefined
    : `Send this or ${others.map(other => `${other.in} \`${other.name}\``.replace(' ``', '')).join(' or ')}.`
}

/** @param pathNames The parameters in the document's path, the only ones that may be listed. */
export function parametersOf(uses: Use[], pathNames: string[], writer: SchemaWriter): Dictionary[] {
  const listed = uses.filter(use =>
    use.in === 'path'
      ? use.of === undefined && pathNames.includes(use.name)
      : use.in !== 'body' && use.in !== 'form' && (use.whole !== true || use.in === 'query')
  )

  return byInput(listed).map(group => {
    const use = group[0]!
    const docs = docsOf(group)
    const description = [docs.description, alternativesOf(use, uses)].filter(Boolean).join(' ')
    // The declared keys of a whole source are parameters of their own.
    const write = (each: Use): Dictionary =>
      writer.write(
        each.whole === true
          ? { ...each.schema!, properties: undefined, required: undefined }
          : each.schema!
      )
    return withoutUndefined({
      name: use.whole === true ? use.reader.place.in : use.name,
      in: use.in,
      required: use.in === 'path' || group.some(each => each.required),
      ...docs,
      description: description || undefined,
      ...styleOf(use),
      schema: schemaOf(group, writer, write)
    })
  })
}

/** OpenAPI has no place for matrix variables inside a parameter, so the parameter's description names them. */
export function describeMatrix(parameter: Dictionary, uses: Use[]): Dictionary {
  const variables = byInput(
    uses.filter(use => parameter.in === 'path' && use.of === parameter.name && use.whole !== true)
  )
  if (variables.length === 0) return parameter
  const list = variables
    .map(group => `\`;${group[0]!.name}=\`${group.some(use => use.required) ? ' (required)' : ''}`)
    .join(', ')
  return {
    ...parameter,
    schema: { type: 'string' },
    description: [parameter.description, `Takes the matrix variables ${list}.`]
      .filter(Boolean)
      .join(' ')
  }
}
