import { copyFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import t from 'tap'
import { z } from 'zod'
import { listen } from '../helpers.js'
import { documentedApp, ok, runScript, scratchFolder, TOOLING, VERSIONS } from './helpers.js'

const GENERATOR = 'node_modules/openapi-typescript/bin/cli.js'
const COMPILER = 'node_modules/typescript/bin/tsc'
const STRICT = '--strict --module nodenext --target es2023 --types node --skipLibCheck'.split(' ')

const OutOfStock = problem('OUT_OF_STOCK', {
  status: 409,
  data: Type.Object({ left: Type.Integer() })
})
const Recalled = problem('RECALLED', { status: 409, data: z.object({ since: z.date() }) })

const Order = Type.Object({ sku: Type.String(), count: Type.Integer({ minimum: 1 }) })
const Item = arg
  .resolve({ order: arg.body(Order) }, ({ order: { sku, count } }) => {
    if (sku === 'lead') throw new Recalled({ since: new Date(0) })
    if (count > 3) throw new OutOfStock({ left: 3 })
    return sku === 'tea' ? sku : undefined
  })
  .orNotFound()
  .throws(OutOfStock, Recalled)
  .openapi({ responses: { 429: 'An error with no code' } })

t.setTimeout(300_000)

for (const version of VERSIONS) {
  t.test(`a generated client narrows on error.code, on ${version}`, TOOLING, async t => {
    const declare = app => app.post('/orders', { schema: { args: { item: Item } } }, ok)
    const app = await documentedApp(t, declare, { version, plugins: [errors] })
    const folder = await scratchFolder(t)
    const [document, types, source] = ['api.json', 'api.d.ts', 'order.ts'].map(name =>
      join(folder, name)
    )

    await writeFile(document, JSON.stringify(app.swagger()))
    t.match(await runScript(GENERATOR, [document, '-o', types]), { code: 0 })
    await copyFile(new URL('client/narrowing.ts', import.meta.url), source)
    t.strictSame(await runScript(COMPILER, [...STRICT, source]), {
      code: 0,
      stdout: '',
      stderr: ''
    })

    const { order } = await import(pathToFileURL(join(folder, 'order.js')))
    const origin = await listen(app)
    for (const [sku, count, expected] of [
      ['tea', 1, 'ordered'],
      ['tea', 9, 3],
      ['lead', 1, '1970-01-01T00:00:00.000Z'],
      ['tea', 0, ['count']],
      ['air', 1, 'FST_ARGS_NOT_FOUND']
    ]) {
      t.strictSame(await order(origin, sku, count), expected)
    }
  })
}
