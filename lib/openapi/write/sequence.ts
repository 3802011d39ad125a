import type { Dictionary } from '../../util/objects.js'
import type { Components } from '../schemas/components.js'
import type { Content } from '../types.js'

/**
 * The Media Type Object of a stream of items. `itemSchema` came with OpenAPI 3.2, which also says
 * that the `schema` of such a media type describes the items as one array.
 */
export function sequenceOf(item: Dictionary, { hasItemSchema }: Components): Content[string] {
  return hasItemSchema ? { itemSchema: item } : { schema: { type: 'array', items: item } }
}
