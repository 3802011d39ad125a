import { roleOf } from '../../schema/model/keywords.js'
import type { Dictionary } from '../../util/objects.js'
import { fingerprint } from '../../util/plain-data.js'
import { isEmpty, withoutUndefined } from '../json.js'

function distinct(schemas: Dictionary[]): Dictionary[] {
  if (schemas.length < 2) return schemas
  return [...new Map(schemas.map(schema => [fingerprint(schema), schema])).values()]
}

export function anyOf(schemas: Dictionary[]): Dictionary {
  const branches = distinct(schemas)
  return branches.length > 1 ? { anyOf: branches } : (branches[0] ?? {})
}

export function allOf(schemas: Dictionary[]): Dictionary {
  const parts = distinct(schemas.filter(schema => !isEmpty(schema)))
  return parts.length > 1 ? { allOf: parts } : (parts[0] ?? {})
}

/** Adds keywords to a schema. Before OpenAPI 3.1, those beside a `$ref` would be ignored. */
export function extend(schema: Dictionary, keywords: Dictionary): Dictionary {
  const added = withoutUndefined(keywords)
  if (isEmpty(added)) return schema
  const wouldReplaceRule = Object.keys(added).some(
    keyword => keyword in schema && roleOf(keyword) !== 'annotation'
  )
  if (!('$ref' in schema) && !wouldReplaceRule) return { ...schema, ...added }
  return { ...added, allOf: [schema, ...((added.allOf as unknown[]) ?? [])] }
}
