import Fastify from 'fastify'
import { arg, out } from 'fastify-args'
import { z } from 'zod'
import { typeOf, valueOf } from './expect.js'

const Note = z.object({
  title: z.string(),
  due: z.date().optional(),
  pinned: z.boolean().default(false),
  rows: z.array(z.object({ id: z.bigint(), done: z.boolean().default(false) }))
})

typeOf(valueOf(arg.body(Note))).is<z.output<typeof Note>>()
typeOf(valueOf(arg.path(z.int()))).is<number>()
typeOf(
  valueOf(
    arg.query(
      'at',
      z.string().transform(async text => new URL(text))
    )
  )
).is<URL>()
typeOf(valueOf(arg.query(z.int().optional()))).is<number | undefined>()
typeOf(valueOf(arg.query(z.int().optional()).default(1))).is<number>()
typeOf(valueOf(arg.query(z.int().default(1)))).is<number>()
typeOf(valueOf(arg.body(z.unknown()))).is<unknown>()

const patch = valueOf(arg.body(Note, { defaults: false }))
typeOf(patch.title).is<string>()
typeOf(patch.due).is<Date | undefined>()
typeOf(patch.pinned).is<boolean | undefined>()
typeOf(patch.rows[0]!).is<{ id: bigint; done?: boolean }>()

// @ts-expect-error a default of another type
arg.query(z.int()).default('1')
// @ts-expect-error a builder of schemas is no schema
arg.query(z.string)
// @ts-expect-error an option of another source
arg.path(z.int(), { defaults: false })

export const exported = { note: arg.body(Note), patch: arg.body(Note, { defaults: false }) }

const Priced = z.object({
  id: z.int().readonly(),
  price: z.codec(z.string(), z.number(), { decode: Number, encode: String }),
  role: z.enum(['admin', 'member']).default('member')
})
const returns = out.json(Priced)
Fastify().get('/', { returns }, async () => ({ id: 1, price: 1 }))
// @ts-expect-error the handler gives the decoded value
Fastify().get('/', { returns }, async () => ({ id: 1, price: '1' }))
returns.as('text/plain', sent => {
  typeOf(sent).is<{ id: number; price: string; role: 'admin' | 'member' }>()
  return sent.price
})
typeOf(valueOf(arg.body(Priced, { readOnly: 'drop' }))).is<{
  price: number
  role: 'admin' | 'member'
}>()
