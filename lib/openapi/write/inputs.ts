import type { Use } from '../../plan/inputs.js'
import { requiresKey } from '../../schema/model/contents.js'
import { annotation } from '../../schema/model/node.js'
import { variantsOf } from '../../schema/model/variants.js'
import type { Dictionary } from '../../util/objects.js'
import { isEmpty, toWire, withoutUndefined } from '../json.js'
import { allOf, anyOf, extend } from '../schemas/combine.js'
import type { SchemaWriter } from '../schemas/writer.js'

// What parameters and the fields of a body have in common. Several arguments may read one input,
// so each function takes all its uses.

/** Gives the writer for the way in which an input treats defaults. */
export type Writers = (use: Use) => SchemaWriter

const BINARY = { type: 'string', format: 'binary' }

function valueSchema(use: Use, writer: SchemaWriter): Dictionary {
  const { schema, required, hints, reader } = use
  const file = reader.body?.raw === false ? reader.body.file : undefined
  if (file?.multiple === true) return { type: 'array', items: BINARY, maxItems: file.maxCount }
  if (schema === undefined) return BINARY
  if (use.whole === true) {
    // The declared keys of a whole source are inputs of their own.
    return writer.inPlace({ ...schema, properties: undefined, required: undefined })
  }
  // `.optional()` and `.default()` come before the schema's own default.
  const skipsDefault = 'default' in hints || (use.defaults === false && !required && isLeftOut(use))
  return skipsDefault ? writer.withoutDefault(schema) : writer.write(schema)
}

/** Whether it is a key that its whole source does not require. */
function isLeftOut({ name, partOf }: Use): boolean {
  if (partOf === undefined) return false
  return !variantsOf([partOf]).some(({ parts }) => requiresKey(parts, name))
}

function hintedSchema(use: Use, writers: Writers): Dictionary {
  const schema = valueSchema(use, writers(use))
  const takesAnyKey = isEmpty(schema) || (schema.type === 'string' && !('enum' in schema))
  return extend(schema, {
    default: toWire(use.hints.default),
    enum: takesAnyKey ? use.hints.keys : undefined
  })
}

/** All uses hold together, but the branches of a choice are alternatives. */
export function schemaOf(uses: Use[], writers: Writers): Dictionary {
  const write = (use: Use): Dictionary => hintedSchema(use, writers)
  const always = uses.filter(use => use.choice === undefined).map(write)
  const alternatives = uses.filter(use => use.choice !== undefined).map(write)
  return allOf([...always, anyOf(alternatives)])
}

function firstDefined(values: unknown[]): unknown {
  return values.find(value => value !== undefined)
}

function asExampleObjects(examples: unknown): unknown {
  if (!Array.isArray(examples)) return examples
  return Object.fromEntries(examples.map((value, index) => [`example${index + 1}`, { value }]))
}

function saidBySchema(uses: Use[], keyword: string): unknown {
  return firstDefined(uses.map(use => use.schema && annotation(use.schema, keyword)))
}

/** What `.openapi()` says of an input, or else its schema. */
export function docsOf(uses: Use[]): Dictionary {
  const given = (field: keyof Use['docs']): unknown =>
    firstDefined(uses.map(use => use.docs[field]))
  const examples = asExampleObjects(toWire(given('examples')))
  return withoutUndefined({
    description: given('description') ?? saidBySchema(uses, 'description'),
    deprecated: given('deprecated') ?? saidBySchema(uses, 'deprecated'),
    example: examples === undefined ? toWire(given('example')) : undefined,
    examples
  })
}

/** The examples in an input's schema, where Swagger UI looks for them in a parameter. */
export function schemaExamplesOf(uses: Use[]): Dictionary {
  const examples = toWire(saidBySchema(uses, 'examples'))
  if (Array.isArray(examples) && examples.length > 1) {
    return { examples: asExampleObjects(examples) }
  }
  const example = Array.isArray(examples) ? examples[0] : toWire(saidBySchema(uses, 'example'))
  return withoutUndefined({ example })
}
