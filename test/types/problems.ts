import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { arg } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import { z } from 'zod'
import { typeOf, valueOf } from './expect.js'

const Sku = Type.Object({ sku: Type.String() })
export const OutOfStock = problem('OUT_OF_STOCK', { status: 409, data: Sku })
export const Locked = problem('LOCKED', { status: 423, data: z.object({ until: z.date() }) })
export const Closed = problem('CLOSED', { status: 503 })

typeOf(new OutOfStock({ sku: 'a' }, { detail: 'Gone' }).code).is<'OUT_OF_STOCK'>()
typeOf(new Locked({ until: new Date() }).data).is<{ until: Date }>()
typeOf(new Closed({ headers: { 'retry-after': 60 } }).data).is<undefined>()

export const misuses = [
  // @ts-expect-error: the data is required
  new OutOfStock(),
  // @ts-expect-error: of the wrong type
  new OutOfStock({ sku: 1 }),
  // @ts-expect-error: it takes only the options
  new Closed({ sku: 'a' }),
  // @ts-expect-error: the status is required
  problem('A', {}),
  // @ts-expect-error: no problem
  arg.query().throws(Error),
  // @ts-expect-error: an instance
  arg.query().throws(new Closed())
]

export function skuOf(error: unknown): string | undefined {
  return error instanceof OutOfStock ? error.data.sku : undefined
}

typeOf(valueOf(arg.query(Type.Integer()).throws(OutOfStock, Locked, Closed))).is<number>()
typeOf(valueOf(arg.language(['en', 'de']))).is<'en' | 'de'>()
arg.query().convert(Number, 'is no number', { code: 'number', params: { base: 10 } })

const app = Fastify()
app.mapError('23514', () => new OutOfStock({ sku: 'a' }))
app.mapError(RangeError, async () => new Closed())
app.register(errors, {
  languages: ['en', 'de'],
  messages: {
    de: {
      required: 'fehlt',
      OUT_OF_STOCK: ({ sku }) => `${sku} ist ausverkauft`,
      minimum: ({ limit }: { limit: number }) => `ab ${limit.toFixed()}`
    }
  }
})
