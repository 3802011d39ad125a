import { copyFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import t from 'tap'
import { z } from 'zod'
import { listen } from '../helpers.js'
import {
  compile,
  documentedApp,
  ok,
  runScript,
  scratchFolder,
  TOOLING,
  VERSIONS
} from './helpers.js'

/** Each `program` imports what its generator writes into the folder. */
const GENERATORS = {
  'openapi-typescript': {
    script: 'node_modules/openapi-typescript/bin/cli.js',
    argsFor: (document, folder) => [document, '-o', join(folder, 'api.d.ts')],
    program: 'client/narrowing-openapi-fetch.ts'
  },
  '@hey-api/openapi-ts': {
    script: 'node_modules/@hey-api/openapi-ts/bin/run.js',
    argsFor: (document, folder) => ['-i', document, '-o', join(folder, 'api'), '--no-log-file'],
    program: 'client/narrowing-hey-api.ts'
  }
}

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

/** Generates a client, compiles the program on it, and gives the program's exports. */
async function compileClient(t, app, { script, argsFor, program }) {
  const folder = await scratchFolder(t)
  const [document, source] = ['api.json', 'order.ts'].map(name => join(folder, name))

  await writeFile(document, JSON.stringify(app.swagger()))
  t.match(await runScript(script, argsFor(document, folder)), { code: 0 })
  await copyFile(new URL(program, import.meta.url), source)
  t.strictSame(await compile(source), { code: 0, stdout: '', stderr: '' })
  return import(pathToFileURL(join(folder, 'order.js')))
}

for (const [name, generator] of Object.entries(GENERATORS)) {
  for (const version of VERSIONS) {
    t.test(`a client from ${name} narrows on error.code, on ${version}`, TOOLING, async t => {
      const declare = app => app.post('/orders', { schema: { args: { item: Item } } }, ok)
      const app = await documentedApp(t, declare, { version, plugins: [errors] })
      const { order } = await compileClient(t, app, generator)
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
}
