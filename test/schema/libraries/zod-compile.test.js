// `zod/compile` changes every schema of its process, so it has a file of its own.
import { arg } from 'fastify-args'
import t from 'tap'
import { z } from 'zod'
import { json, route } from '../../helpers.js'

const skip = await import('zod/compile').then(
  () => false,
  error => error.code === 'ERR_PACKAGE_PATH_NOT_EXPORTED' && 'this Zod has no compiler'
)

t.test('a bad body does not change how later ones are judged', { skip }, async t => {
  const Item = z.object({ id: z.int() })
  const many = item => Array(500).fill(item)
  const cases = [
    [z.array(Item), [{ id: 1 }], [{ id: 'x' }]],
    [z.array(z.int()), many(1), many('x')],
    [z.record(z.string(), Item), { a: { id: 1 } }, { a: {} }],
    [z.object({ rows: z.array(z.array(Item)) }), { rows: [many({ id: 1 })] }, { rows: [many({})] }],
    [z.compile(z.array(Item)), many({ id: 1 }), many({})]
  ]
  for (const [schema, good, bad] of cases) {
    const send = await route(t, { v: arg.body(schema) })
    for (let round = 0; round < 3; round++) {
      t.ok((await send(json(bad))).issues?.length > 0)
      t.strictSame((await send(json(good))).args?.v, good)
    }
  }
})
