// docs/schemas.md says that arguments, replies and problems take a schema of each library.
import cookie from '@fastify/cookie'
import formbody from '@fastify/formbody'
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import Fastify from 'fastify'
import fastifyArgs, { arg, out } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import { pageSchema } from 'fastify-args/paging'
import fluent from 'fluent-json-schema'
import t from 'tap'
import T from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { body, FORM_TYPE, json } from '../helpers.js'

const SCHEMAS = {
  TypeBox: Type.Object({ n: Type.Number() }),
  'typebox 1': T.Object({ n: T.Number() }),
  Zod: z.object({ n: z.number() }),
  Valibot: toStandardJsonSchema(v.object({ n: v.number() })),
  ArkType: type({ n: 'number' }),
  'fluent-json-schema': fluent.object().prop('n', fluent.number().required())
}
const ROW = { n: 1, secret: 2 }
const STRIPPED = '{"n":1}'

const takes = (value, request) => ({
  options: { schema: { args: { value } } },
  handler: async ({ args }) => args.value,
  request
})
const gives = (returns, value, sent = STRIPPED) => ({
  options: { returns },
  handler: async () => value,
  sent
})

async function firstOf(items) {
  const { value } = await items[Symbol.asyncIterator]().next()
  return value
}

function fails(Failed) {
  return {
    options: { returns: out.empty().throws(Failed) },
    handler: () => Promise.reject(new Failed(ROW)),
    sent: '{"type":"about:blank","title":"Conflict","status":409,"code":"FAILED","n":1}'
  }
}

const PLACES = {
  'arg.path': schema => takes(arg.path(schema)),
  'arg.matrix': schema => takes(arg.matrix(schema), { url: '/a;n=1' }),
  'arg.param': schema => takes(arg.param(schema)),
  'arg.query': schema => takes(arg.query(schema), { query: ROW }),
  'arg.header': schema => takes(arg.header(schema), { headers: { n: '1' } }),
  'arg.cookie': schema => takes(arg.cookie(schema), { cookies: { n: '1' } }),
  'arg.form': schema => takes(arg.form(schema), body('n=1', FORM_TYPE)),
  'arg.body': schema => takes(arg.body(schema), json(ROW)),
  'arg.lines': schema => ({
    ...takes(arg.lines(schema), body(JSON.stringify(ROW), 'application/jsonl')),
    handler: ({ args }) => firstOf(args.value)
  }),
  conform: schema => takes(arg.value(ROW).conform(schema)),
  'out.json': schema => gives(out.json(schema), ROW),
  'out.statuses': schema => gives(out.statuses({ 200: schema }), ROW),
  'out.lines': schema => gives(out.lines(schema), [ROW], `${STRIPPED}\n`),
  'out.events': schema =>
    gives(
      out.events({ a: schema }),
      [{ event: 'a', data: ROW }],
      `event: a\ndata: ${STRIPPED}\n\n`
    ),
  pageSchema: schema =>
    gives(
      out.json(pageSchema(schema)),
      { items: [ROW], size: 1 },
      `{"items":[${STRIPPED}],"size":1}`
    ),
  problem: schema => fails(problem('FAILED', { status: 409, data: schema }))
}

for (const [library, schema] of Object.entries(SCHEMAS)) {
  t.test(library, async t => {
    for (const [place, make] of Object.entries(PLACES)) {
      const { options, handler, request, sent = STRIPPED } = make(schema)
      const app = Fastify()
      await app.register(cookie).register(formbody).register(fastifyArgs).register(errors)
      app.post('/:n', options, handler)
      const response = await app.inject({ method: 'POST', url: '/1', ...request })
      t.equal(response.body, sent, place)
      await app.close()
    }
  })
}
