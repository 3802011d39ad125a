import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { route } from '../helpers.js'

t.test('an escaped comma is data in a parameter that starts with an escaped slash', async t => {
  for (const start of ['/', '/x/']) {
    const send = await route(t, { v: arg.path(Type.Array(Type.String())) }, { url: `${start}:v` })
    t.strictSame((await send(`${start}%2Fa,%2Ca`)).args.v, ['/a', ',a'])
  }
})
