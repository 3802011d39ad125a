import { JSON_TYPE, MULTIPART, URLENCODED } from '../util/media-types.js'
import type { Dictionary } from '../util/objects.js'
import type { Operation } from './document.js'
import { withoutUndefined } from './schema.js'

// Operations are completed in OpenAPI 3 form. These turn them from and to Swagger 2.0, the plugin's default.

type Content = Dictionary<{ schema?: Dictionary }>

const SIMPLE_KEYWORDS =
  /^(?:format|default|enum|pattern|multipleOf|uniqueItems|(?:exclusiveM|m)(?:in|ax)imum|m(?:in|ax)(?:Length|Items))$/
const COLLECTION_FORMATS: Dictionary<string> = { pipeDelimited: 'pipes', spaceDelimited: 'ssv' }

/** Outside the body there are no schemas, only types that are scalars or lists. */
function simple(schema: Dictionary = {}): Dictionary {
  if (schema.format === 'binary') return { type: 'file' }
  const { type = 'string' } = schema
  if (type === 'object') return { type: 'string' }
  const items = type === 'array' ? simple(schema.items as Dictionary) : undefined
  if (items?.type === 'file') return items
  return withoutUndefined({
    type,
    items,
    ...Object.fromEntries(
      Object.entries(schema).filter(([keyword]) => SIMPLE_KEYWORDS.test(keyword))
    )
  })
}

function fieldsOf(
  schema: Dictionary,
  toParameter: (name: string, schema: Dictionary, required: boolean) => Dictionary[]
): Dictionary[] {
  return Object.entries((schema.properties as Dictionary<Dictionary>) ?? {}).flatMap(
    ([name, field]) =>
      toParameter(name, field, (schema.required as string[] | undefined)?.includes(name) === true)
  )
}

function downgradeParameter(parameter: Dictionary): Dictionary[] {
  const { name, in: location, required, description, style, explode } = parameter
  const schema = parameter.schema as Dictionary | undefined
  if (schema === undefined || location === 'body') return [parameter]
  if (location === 'cookie') return []
  if (location === 'query' && schema.type === 'object') {
    return fieldsOf(schema, (key, field, needed) =>
      downgradeParameter({
        name: `${String(name)}[${key}]`,
        in: location,
        required: required === true && needed,
        schema: field
      })
    )
  }
  const type = simple(schema)
  const repeats = explode !== false && (location === 'query' || location === 'formData')
  const collectionFormat =
    type.type === 'array'
      ? (COLLECTION_FORMATS[style as string] ?? (repeats ? 'multi' : 'csv'))
      : undefined
  return [
    withoutUndefined({ name, in: location, required, description, ...type, collectionFormat })
  ]
}

export function downgradeScheme(scheme: Dictionary): Dictionary {
  if (scheme.type !== 'http') return scheme
  return withoutUndefined({
    description: scheme.description,
    ...(scheme.scheme === 'basic'
      ? { type: 'basic' }
      : { type: 'apiKey', in: 'header', name: 'Authorization' })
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

export function downgradeOperation(operation: Operation): void {
  const parameters = operation.parameters?.flatMap(downgradeParameter) ?? []
  const { requestBody } = operation
  delete operation.requestBody
  if (requestBody !== undefined) {
    // An operation has either a body or form fields.
    const content = Object.entries(requestBody.content as Content)
    const bodies = content.filter(([type]) => type !== MULTIPART && type !== URLENCODED)
    const schema = (bodies[0] ?? content.at(-1))?.[1].schema ?? {}
    operation.consumes ??= (bodies.length > 0 ? bodies : content).map(([type]) => type)
    parameters.push(
      ...(bodies.length > 0
        ? [{ name: 'body', in: 'body', required: requestBody.required, schema }]
        : fieldsOf(schema, (name, field, required) =>
            downgradeParameter({
              name,
              in: 'formData',
              required,
              description: field.description,
              schema: field
            })
          ))
    )
  }
  if (parameters.length > 0) operation.parameters = parameters

  for (const response of Object.values(operation.responses)) {
    const schema = Object.values(response.content ?? {})[0]?.schema
    if (schema !== undefined) response.schema = schema
    delete response.content
  }
}
