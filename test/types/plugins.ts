import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import type { Issue } from 'fastify-args'
import errors from 'fastify-args/errors'
import { cursorPage, limitOffset, pageBody, pageOf } from 'fastify-args/paging'
import response from 'fastify-args/response'
import { apiKey, bearer } from 'fastify-args/security'
import { z } from 'zod'
import { typeOf, valueOf } from './expect.js'

const app = Fastify()

const byDate = cursorPage({
  cursor: Type.Object({ at: Type.Date(), id: Type.BigInt() }),
  sortable: ['at']
})
const byZod = cursorPage({ cursor: z.object({ at: z.date() }) })
const byId = cursorPage({ cursor: { type: 'integer' } })

app.get(
  '/',
  { schema: { args: { byDate, byZod, byId, limit: limitOffset() } } },
  ({ args }, reply) => {
    typeOf(args.byDate.cursor).is<{ at: Date; id: bigint } | undefined>()
    typeOf(args.byDate.sort[0]!.field).is<'at'>()
    typeOf(args.byZod.cursor).is<{ at: Date } | undefined>()
    typeOf(args.byId.cursor).is<number | undefined>()
    typeOf(pageOf(reply, args.byId, { items: ['a'], next: 1 })).is<string[]>()
    typeOf(pageBody(args.limit, { items: ['a'], total: 1 }).items).is<string[]>()

    // @ts-expect-error -- the position must fit the cursor's schema
    pageOf(reply, args.byId, { items: [], next: '1' })
    // @ts-expect-error -- likewise
    pageBody(args.byDate, { items: [], next: { at: new Date() } })
    // @ts-expect-error -- an offset has no cursor
    pageOf(reply, args.limit, { items: [], next: 1 })
  }
)

const Token = bearer(token => token.length, { scheme: 'Token' })
const Key = apiKey({ cookie: 'key', keys: ['a'], optional: true })
typeOf(valueOf(Token)).is<number>()
typeOf(valueOf(Key)).is<string | undefined>()

await app.register(errors, {
  format: (problem, { reply }) => {
    typeOf(problem.errors).is<Issue[] | undefined>()
    reply.code(200)
    return { title: problem.title }
  },
  schema: z.object({ title: z.string() })
})
app.mapError('FST_ARGS_NOT_FOUND', error => ({ status: 404, detail: error.message }))

await app.register(response, {
  envelope: {
    wrap: ({ status, data, failed }, { request }) => ({ status, data, failed, id: request.id }),
    schema: data => ({ type: 'object', properties: { data } })
  }
})
