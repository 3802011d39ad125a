import { LINK_HEADERS, RANGE_HEADERS } from './headers.js'

const FACTS = {
  page: { type: 'integer', description: 'The number of this page.' },
  size: { type: 'integer', description: 'The most items that a page holds.' },
  offset: { type: 'integer', description: 'The number of items before this page.' },
  total: { type: 'integer', description: 'The number of items on all pages.' },
  totalPages: { type: 'integer' },
  hasNext: { type: 'boolean' },
  next: { type: 'string', description: 'The cursor of the next page.' }
} as const

/** The schema of a `PageBody`. */
export interface PageSchema<Item> {
  readonly type: 'object'
  readonly properties: typeof FACTS
  readonly required: readonly ['items', 'size']
  readonly '~items': Item
}

/**
 * Describes what `pageBody` gives, for an item of any schema library.
 * @example { returns: out.json(pageSchema(User)) }
 */
export function pageSchema<const Item extends object>(item: Item): PageSchema<Item> {
  const schema = {
    type: 'object',
    properties: { items: { type: 'array', items: item }, ...FACTS },
    required: ['items', 'size'],
    // Only `pageOf` sends them, so the document is not to list them for this reply.
    '~withoutHeaders': Object.keys({ ...LINK_HEADERS, ...RANGE_HEADERS })
  }
  // A JSON Schema cannot hold the schema of a library, so `out` takes it from here.
  return Object.defineProperty(schema, '~items', { value: item }) as unknown as PageSchema<Item>
}
