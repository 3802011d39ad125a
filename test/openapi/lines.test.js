import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { z } from 'zod'
import { documentOf, ok, ref, VERSIONS } from './helpers.js'

const Row = Type.Object({ id: Type.Integer() }, { $id: 'Row' })
const ZodRow = z.object({ id: z.int() }).meta({ id: 'Row' })
const ROW = { type: 'object', properties: { id: { type: 'integer' } }, required: ['id'] }
const LIST = { schema: { type: 'array', items: ref('Row') } }

const inBothTypes = media => ({ 'application/jsonl': media, 'application/x-ndjson': media })

async function describe(t, rows, version) {
  const declare = app => app.post('/', { schema: { args: { rows } } }, ok)
  const { paths, components } = await documentOf(t, declare, { version })
  return { ...paths['/'].post, schemas: components.schemas }
}

for (const version of [...VERSIONS, '3.2.0']) {
  const media = version === '3.2.0' ? { itemSchema: ref('Row') } : LIST

  t.test(`arg.lines names the component of its item, in ${version}`, async t => {
    const { requestBody, responses, schemas } = await describe(t, arg.lines(Row), version)
    t.strictSame(requestBody.content, inBothTypes(media))
    t.notOk(requestBody.required, 'an empty body has no items')
    t.has(schemas.Row, ROW)
    t.hasProps(responses, ['400', '413', '415'])
  })

  t.test(`so it does for another library, in ${version}`, async t => {
    const rows = arg.lines(ZodRow)
    const { requestBody, schemas } = await describe(t, rows, version)
    t.strictSame(requestBody.content, inBothTypes(media))
    t.has(schemas.Row, ROW)
  })

  t.test(`a JSON list stands beside the lines, in ${version}`, async t => {
    const rows = arg.firstOf(arg.lines(Row), arg.body(Type.Array(Row)))
    const { requestBody } = await describe(t, rows, version)
    t.strictSame(requestBody.content, { ...inBothTypes(media), 'application/json': LIST })
  })
}
