import { isObject, type Dictionary } from '../util/objects.js'
import type { Content, Operation, PlacedOperation } from './types.js'

/** The Paths Object of a document. */
export type Paths = Dictionary<Dictionary>

/** Each operation of a document, with its path and method. */
export function operationsIn(paths: unknown): PlacedOperation[] {
  return Object.entries((paths ?? {}) as Paths).flatMap(([path, item]) => {
    const { additionalOperations, ...fields } = item
    return Object.entries({ ...fields, ...(additionalOperations as Dictionary) })
      .filter(([field, operation]) => isObject(operation) && !field.startsWith('x-'))
      .map(([field, operation]) => ({
        path,
        method: field.toUpperCase(),
        operation: operation as Operation
      }))
  })
}

/** Adds operations to the paths of a document, beside those that they have. */
export function addPaths(paths: Paths, added: Paths): void {
  for (const [path, item] of Object.entries(added)) {
    const before = paths[path]
    paths[path] = { ...before, ...item }
    const others = [before?.additionalOperations, item.additionalOperations].filter(isObject)
    if (others.length > 0) paths[path].additionalOperations = Object.assign({}, ...others)
  }
}

/** The path that swagger gives to a URL. */
export function pathOf(url: string): string {
  return url.replace(/::|:(\w+)(?:\([^/]*\))?|\*/g, (whole, name?: string) =>
    whole === '::' ? ':' : `{${name ?? '*'}}`
  )
}

/** What holds the schema of each request and response body, by its status and media type. */
export type Bodies = Map<string, Content[string]>

export function bodiesOf({ requestBody, parameters, responses }: Operation): Bodies {
  const request = requestBody ?? parameters?.find(parameter => parameter.in === 'body') ?? {}
  const bodies: Bodies = new Map()
  for (const [status, body] of Object.entries({ request, ...responses })) {
    // Swagger 2.0 has one schema for all media types.
    const content = (body.content ?? { any: body }) as Content
    for (const [type, media] of Object.entries(content)) bodies.set(`${status} ${type}`, media)
  }
  return bodies
}
