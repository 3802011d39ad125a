import { JSON_TYPE, MULTIPART, URLENCODED } from '../../util/media-types.js'
import { mapValues, type Dictionary } from '../../util/objects.js'
import { withoutUndefined } from '../json.js'
import type { Components } from '../schemas/components.js'
import type { Content, Operation } from '../types.js'

// Operations are completed in OpenAPI 3 form. These turn them from and to Swagger 2.0, which is
// swagger's default.

const SIMPLE_KEYWORDS = new Set([
  'format',
  'default',
  'enum',
  'pattern',
  'multipleOf',
  'uniqueItems',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'minLength',
  'maxLength',
  'minItems',
  'maxItems'
])
const COLLECTION_FORMATS: Dictionary<string> = { pipeDelimited: 'pipes', spaceDelimited: 'ssv' }
/** Where a list that holds itself is cut off. */
const MAX_DEPTH = 4

/** Outside the body there are no schemas, only types that are scalars or lists. */
function simpleType(given: unknown, components: Components, depth = 0): Dictionary {
  const schema = components.open((given ?? {}) as Dictionary)
  if (schema.format === 'binary') return { type: 'file' }
  const { type = 'string' } = schema
  if (type === 'object' || depth > MAX_DEPTH) return { type: 'string' }
  const items = type === 'array' ? simpleType(schema.items, components, depth + 1) : undefined
  if (items?.type === 'file') return items
  const rules = Object.entries(schema).filter(([keyword]) => SIMPLE_KEYWORDS.has(keyword))
  return withoutUndefined({ type, items, ...Object.fromEntries(rules) })
}

/** The properties of an object as OpenAPI 3 parameters. */
function fieldsOf(given: Dictionary, components: Components): Dictionary[] {
  const schema = components.open(given)
  const required = (schema.required ?? []) as string[]
  const own = Object.entries((schema.properties ?? {}) as Dictionary<Dictionary>).map(
    ([name, field]) => ({
      name,
      required: required.includes(name),
      description: field.description,
      schema: field
    })
  )
  const parts = (schema.allOf ?? []) as Dictionary[]
  return [...own, ...parts.flatMap(part => fieldsOf(part, components))]
}

function collectionFormatOf({ in: location, style, explode }: Dictionary): string {
  const repeats = explode !== false && (location === 'query' || location === 'formData')
  return COLLECTION_FORMATS[style as string] ?? (repeats ? 'multi' : 'csv')
}

/** @param within The properties of the objects around it, by which a recursive one is cut off. */
function downgradeParameter(
  parameter: Dictionary,
  components: Components,
  within: unknown[] = []
): Dictionary[] {
  const { name, in: location, required, description, content } = parameter
  if (location === 'cookie') return []
  const common = withoutUndefined({ name, in: location, required, description })
  if (content !== undefined) return [{ ...common, type: 'string' }]
  const schema = parameter.schema as Dictionary | undefined
  if (schema === undefined || location === 'body') return [parameter]

  const { type, properties } = components.open(schema)
  if (location === 'query' && type === 'object') {
    if (within.includes(properties)) return []
    return fieldsOf(schema, components).flatMap(field => {
      const key = {
        ...field,
        name: `${String(name)}[${String(field.name)}]`,
        in: location,
        required: required === true && field.required
      }
      return downgradeParameter(key, components, [...within, properties])
    })
  }
  const simple = simpleType(schema, components)
  const collectionFormat = simple.type === 'array' ? collectionFormatOf(parameter) : undefined
  return [withoutUndefined({ ...common, ...simple, collectionFormat })]
}

/** An operation has either a body or form fields. */
function downgradeBody(operation: Operation, components: Components): Dictionary[] {
  const { requestBody } = operation
  delete operation.requestBody
  if (requestBody === undefined) return []
  const content = Object.entries(requestBody.content as Content)
  const bodies = content.filter(([type]) => type !== MULTIPART && type !== URLENCODED)
  const schema = (bodies[0] ?? content.at(-1))?.[1].schema ?? {}
  operation.consumes ??= (bodies.length > 0 ? bodies : content).map(([type]) => type)
  if (bodies.length > 0) {
    return [{ name: 'body', in: 'body', required: requestBody.required, schema }]
  }
  return fieldsOf(schema, components).map(field => ({ ...field, in: 'formData' }))
}

function downgradeHeader(header: Dictionary, components: Components): Dictionary {
  const { description, schema } = header
  if (schema === undefined) return header
  return withoutUndefined({ description, ...simpleType(schema, components) })
}

export function downgradeScheme(scheme: Dictionary): Dictionary {
  // Swagger 2.0 has no cookies.
  if (scheme.in === 'cookie') {
    const description = `${String(scheme.name)}=<key>`
    return { type: 'apiKey', in: 'header', name: 'Cookie', description }
  }
  if (scheme.type !== 'http') return scheme
  const header = { type: 'apiKey', in: 'header', name: 'Authorization' }
  return withoutUndefined({
    description: scheme.description,
    ...(scheme.scheme === 'basic' ? { type: 'basic' } : header)
  })
}

export function upgradeOperation(operation: Operation): void {
  for (const response of Object.values(operation.responses)) {
    if (response.schema !== undefined) {
      response.content = { [JSON_TYPE]: { schema: response.schema as Dictionary } }
    }
    delete response.schema
  }
}

export function downgradeOperation(operation: Operation, components: Components): void {
  const parameters = [...(operation.parameters ?? []), ...downgradeBody(operation, components)]
  operation.parameters = parameters.flatMap(each => downgradeParameter(each, components))
  if (operation.parameters.length === 0) delete operation.parameters

  for (const response of Object.values(operation.responses)) {
    const schema = Object.values(response.content ?? {})[0]?.schema
    if (schema !== undefined) response.schema = schema
    delete response.content
    const headers = response.headers as Dictionary<Dictionary> | undefined
    if (headers === undefined) continue
    response.headers = mapValues(headers, header => downgradeHeader(header, components))
  }
}
