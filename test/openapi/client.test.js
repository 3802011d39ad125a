import { copyFile, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { importExample } from '../database/server.js'
import { listen } from '../helpers.js'
import { routesOf, runScript, scratchFolder, TOOLING } from './helpers.js'

const GENERATOR = 'node_modules/openapi-typescript/bin/cli.js'
const COMPILER = 'node_modules/typescript/bin/tsc'
const STRICT = '--strict --module nodenext --target es2023 --types node --skipLibCheck'.split(' ')

t.setTimeout(300_000)

t.test("a client generated from the example's document calls every route", TOOLING, async t => {
  const app = await (await importExample(t)).buildApp()
  t.teardown(() => app.close())
  const origin = await listen(app)
  const folder = await scratchFolder(t)
  const [types, calls] = [join(folder, 'api.d.ts'), join(folder, 'calls.ts')]

  const options = ['-o', types, '--default-non-nullable=false']
  t.match(await runScript(GENERATOR, [`${origin}/docs/json`, ...options]), { code: 0 })
  const generated = await readFile(types, 'utf8')
  for (const model of ['NewProfile', 'NewRepo', 'Push']) {
    t.match(generated, `"application/json": components["schemas"]["${model}"]`, `${model} is named`)
  }

  await copyFile(new URL('client/calls.ts', import.meta.url), calls)
  t.strictSame(await runScript(COMPILER, [...STRICT, calls]), { code: 0, stdout: '', stderr: '' })

  const { callEveryRoute } = await import(pathToFileURL(join(folder, 'calls.js')))
  t.strictSame(await callEveryRoute(origin), {
    profile: { id: 1, name: 'Ada', email: 'ada@example.com', transactionId: 't-1' },
    avatar: { name: 'ada.png', size: 6 },
    image: 'pixels',
    repo: { slug: 'notes', description: '', commits: 2 },
    slugs: ['notes'],
    total: '2',
    refused: ['email'],
    called: routesOf(app.swagger()).sort()
  })
})
