import { arg, type Arg, type Attempt, type SchemaValue } from '../../lib/index.js'
import { anObject, aSchema, checkOptions, required } from '../options.js'
import { decodeCursor, type Cursor } from './cursor.js'
import { LINK_HEADERS } from './headers.js'
import { namesOf, origins, underKey } from './parameters.js'
import { SIZE_RULES, sizeArg, type SizeOptions } from './sizes.js'
import { SORT_RULES, sortArg, sortKeyOf, type SortOptions, type SortOrder } from './sort.js'

/** The page that a client asks for by cursor. */
export interface CursorPage<Position = unknown, Field extends string = string> {
  /** What the page before gave as `next`, or `undefined` on the first page. */
  cursor: Position | undefined
  size: number
  sort: Array<SortOrder<Field>>
}

export interface CursorPageOptions<Schema = object, Field extends string = string>
  extends SizeOptions, SortOptions<Field> {
  /** The schema of a position in the list, such as the sort keys of a row. */
  cursor: Schema
  /** Other names for the query parameters. */
  names?: { cursor?: string; size?: string; sort?: string }
}

const NOT_A_CURSOR = 'must be a cursor that this list gave'
const OTHER_SORT = 'must be a cursor that was made for the same sort'

/**
 * The position as its schema binds it. Dates and bigints are offered as they were given, which
 * keeps them apart from strings in a union, and then as text, which a codec expects.
 */
function positionArg(sent: Arg<Cursor>, schema: object): Arg<unknown> {
  const asGiven = sent.convert(cursor => cursor.position).conform(schema)
  const asText = sent.convert(cursor => cursor.positionAsText).conform(schema)
  const fitsAsGiven = asGiven.attempt().convert(({ ok }) => ok)
  return arg.select(fitsAsGiven, { true: asGiven, false: asText })
}

function valueOrThrow<Value>(attempt: Attempt<Value>): Value {
  if (!attempt.ok) throw new RangeError(NOT_A_CURSOR)
  return attempt.value
}

function cursorArg(name: string, schema: object) {
  // With a least length, a blank counts as not sent.
  const decoded = arg
    .query(name, { type: 'string', minLength: 1 })
    .openapi({ description: 'Where the page starts, as the page before gave it.' })
    .convert(decodeCursor)
  // Under one key, an argument is read once however many others use it.
  const sent = underKey(name, decoded)
  const sortKey = sent.convert(cursor => cursor.sortKey)

  // A cursor is opaque, so all its issues become one that does not tell what is inside.
  return arg
    .object({ sortKey, position: positionArg(sent, schema) })
    .attempt()
    .convert(valueOrThrow, NOT_A_CURSOR)
    .optional()
}

/**
 * Reads `?cursor=…&size=50&sort=name,desc`. `pageOf` and `pageBody` make the next cursor.
 * @example { paging: cursorPage({ cursor: Type.Object({ id: Type.Integer() }) }) }
 */
export function cursorPage<const Schema extends object, const Field extends string = never>(
  options: CursorPageOptions<Schema, Field>
): Arg<CursorPage<SchemaValue<Schema>, Field>> {
  checkOptions('cursorPage', options, {
    cursor: required(aSchema),
    ...SIZE_RULES,
    ...SORT_RULES,
    names: anObject
  })
  const names = namesOf('cursorPage', ['cursor', 'size', 'sort'], options.names)

  const start = arg
    .object({
      cursor: cursorArg(names.cursor, options.cursor),
      sort: sortArg('cursorPage', names.sort, options)
    })
    .check(
      ({ cursor, sort }) => cursor === undefined || cursor.sortKey === sortKeyOf(sort),
      OTHER_SORT
    )
  const size = sizeArg('cursorPage', names.size, options)

  return arg
    .object({ start: underKey(names.cursor, start), size })
    .convert(({ start: { cursor, sort }, size }) => {
      const paging = { cursor: cursor?.position as SchemaValue<Schema> | undefined, size, sort }
      const sortKey = sortKeyOf(sort)
      origins.set(paging, { position: names.cursor, size: names.size, sortKey })
      return paging
    })
    .openapi({ responseHeaders: LINK_HEADERS })
}
