import { mapSubschemas as mapChildren } from '../../schema/model/keywords.js'
import { isPlainObject, mapValues, type Dictionary } from '../../util/objects.js'
import type { Content, Operation } from '../types.js'

type Change = (schema: Dictionary) => Dictionary

/** A copy of a schema with each schema directly inside it changed, but for `true` and `false`. */
export function mapSubschemas(schema: Dictionary, change: Change): Dictionary {
  return mapChildren(schema, child => (isPlainObject(child) ? change(child) : child))
}

/** A schema and all schemas inside it, the outer ones first. */
export function allSubschemas(root: Dictionary): Dictionary[] {
  const found = new Set<Dictionary>()
  const visit: Change = schema => {
    if (!found.has(schema)) {
      found.add(schema)
      mapSubschemas(schema, visit)
    }
    return schema
  }
  visit(root)
  return [...found]
}

/** Replaces each outermost schema of an operation. */
export function changeSchemas(operation: Operation, change: Change): void {
  // What a hook has put in may be an object that it uses again, so holders are copied.
  function changeHolder<Holder extends Dictionary>(holder: Holder): Holder {
    const { schema, itemSchema, content, headers } = holder
    return {
      ...holder,
      ...(isPlainObject(schema) && { schema: change(schema) }),
      ...(isPlainObject(itemSchema) && { itemSchema: change(itemSchema) }),
      ...(isPlainObject(content) && { content: mapValues(content as Content, changeHolder) }),
      ...(isPlainObject(headers) && { headers: mapValues(headers as Content, changeHolder) })
    }
  }
  const { parameters, requestBody, responses } = operation
  if (parameters !== undefined) operation.parameters = parameters.map(changeHolder)
  if (requestBody !== undefined) operation.requestBody = changeHolder(requestBody)
  operation.responses = mapValues(responses, changeHolder)
}
