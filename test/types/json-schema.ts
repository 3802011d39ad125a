import { arg, type SchemaValue } from 'fastify-args'
import { typeOf, valueOf } from './expect.js'

typeOf(valueOf(arg.path({ type: 'integer' }))).is<number>()
typeOf(valueOf(arg.query('q', { type: ['string', 'null'] }))).is<string | null>()
typeOf(valueOf(arg.query({ type: 'boolean', nullable: true }))).is<boolean | null>()
typeOf(valueOf(arg.query({ type: 'string', enum: ['a', 'b'] }))).is<'a' | 'b'>()
typeOf(valueOf(arg.query({ anyOf: [{ const: 'all' }, { type: 'number' }] }))).is<'all' | number>()
typeOf(valueOf(arg.query({ type: 'array', items: { type: 'string' } }))).is<string[]>()
typeOf(valueOf(arg.body({ type: 'object', additionalProperties: { type: 'number' } }))).is<
  Record<string, number>
>()

const pair = { type: 'array', items: [{ type: 'string' }, { type: 'integer' }] } as const
typeOf(valueOf(arg.body(pair))).is<unknown[]>()
typeOf(valueOf(arg.body({ ...pair, minItems: 2, maxItems: 2 }))).is<[string, number]>()

const Note = {
  type: 'object',
  properties: {
    title: { type: 'string' },
    pinned: { type: 'boolean', default: false },
    owner: { $ref: 'User#' }
  },
  required: ['title']
} as const
typeOf(valueOf(arg.body(Note))).is<{ title: string; pinned: boolean; owner?: unknown }>()
typeOf(valueOf(arg.body(Note, { defaults: false }))).is<{
  title: string
  pinned?: boolean
  owner?: unknown
}>()
typeOf(valueOf(arg.body({ allOf: [Note, { minProperties: 1 }] }))).is<SchemaValue<typeof Note>>()

// What the type does not spell out says nothing of the value.
const widened = { type: 'string' }
declare const loaded: Record<string, unknown>
interface AnySchema {
  type?: 'string' | 'number'
  $ref?: string
}
declare const described: AnySchema
typeOf(valueOf(arg.query(widened))).is<unknown>()
typeOf(valueOf(arg.body(loaded))).is<unknown>()
typeOf(valueOf(arg.body(described))).is<unknown>()
typeOf(valueOf(arg.body(true))).is<unknown>()
typeOf(valueOf(arg.body({ $ref: 'User#' }))).is<unknown>()
typeOf(valueOf(arg.body({ properties: { a: { type: 'string' } } }))).is<unknown>()

// @ts-expect-error a default of another type
arg.query({ type: 'integer' }).default('1')

export const exported = { note: arg.body(Note) }

const prefixed = { type: 'array', prefixItems: pair.items, items: false, minItems: 2 } as const
typeOf(valueOf(arg.body(prefixed))).is<[string, number]>()
