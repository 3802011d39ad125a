import { copyFile, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { importExample } from '../database/server.js'
import { listen } from '../helpers.js'
import { compile, routesOf, runScript, scratchFolder, TOOLING } from './helpers.js'

const GENERATOR = 'node_modules/openapi-typescript/bin/cli.js'
const HEY_API = 'node_modules/@hey-api/openapi-ts/bin/run.js'

/** The README's lines of a client, aimed at another origin and giving their result. */
async function clientInReadme(origin) {
  const [, code] = /```typescript\n(import createClient.*?)```/s.exec(
    await readFile('README.md', 'utf8')
  )
  return `${code.replace('http://127.0.0.1:3000', origin)}export { data }\n`
}

t.setTimeout(300_000)

const { buildApp } = await importExample(t)

t.test("a client generated from the example's document calls every route", TOOLING, async t => {
  const app = await buildApp()
  t.teardown(() => app.close())
  const origin = await listen(app)
  const folder = await scratchFolder(t)
  const [types, calls, readme] = ['api.d.ts', 'calls.ts', 'readme.ts'].map(name =>
    join(folder, name)
  )

  const options = ['-o', types, '--default-non-nullable=false']
  t.match(await runScript(GENERATOR, [`${origin}/docs/json`, ...options]), { code: 0 })
  const generated = await readFile(types, 'utf8')
  for (const model of ['NewProfile', 'NewRepo', 'Push']) {
    t.match(generated, `"application/json": components["schemas"]["${model}"]`, `${model} is named`)
  }

  await copyFile(new URL('client/calls.ts', import.meta.url), calls)
  await writeFile(readme, await clientInReadme(origin))
  t.strictSame(await compile(calls, readme), {
    code: 0,
    stdout: '',
    stderr: ''
  })

  const { callEveryRoute } = await import(pathToFileURL(join(folder, 'calls.js')))
  t.strictSame(await callEveryRoute(origin), {
    profile: { id: 1, name: 'Ada', email: 'ada@example.com', transactionId: 't-1' },
    avatar: { name: 'ada.png', size: 6 },
    image: 'pixels',
    repo: { slug: 'tools', description: '', commits: 2 },
    slugs: ['tools'],
    total: '2',
    refused: ['email'],
    exported: 2,
    events: 'event: repo\ndata: {"slug":"tools","description":"","commits":2}\n\n',
    taken: 'tools',
    called: routesOf(app.swagger()).sort()
  })

  const { data } = await import(pathToFileURL(join(folder, 'readme.js')))
  t.strictSame(data, { slug: 'notes', description: '', commits: 0 }, "the README's client works")
})

t.test('a client from @hey-api/openapi-ts calls the example', TOOLING, async t => {
  const app = await buildApp()
  t.teardown(() => app.close())
  const origin = await listen(app)
  const folder = await scratchFolder(t)
  const [document, source] = ['api.json', 'calls.ts'].map(name => join(folder, name))

  await writeFile(document, JSON.stringify(app.swagger()))
  const options = ['-i', document, '-o', join(folder, 'api'), '--no-log-file']
  t.match(await runScript(HEY_API, options), { code: 0 })
  await copyFile(new URL('client/hey-api.ts', import.meta.url), source)
  t.strictSame(await compile(source), { code: 0, stdout: '', stderr: '' })

  const { call } = await import(pathToFileURL(join(folder, 'calls.js')))
  const repo = { slug: 'wheels', description: '', commits: 0 }
  t.strictSame(await call(origin), {
    name: 'Ada',
    repo,
    createdAt: undefined,
    taken: 'wheels',
    slugs: ['wheels'],
    events: [repo]
  })
})
