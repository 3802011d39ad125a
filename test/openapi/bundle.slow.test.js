import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import { runScript } from './helpers.js'

const APP = `
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'

async function main() {
  const app = Fastify()
  await app.register(swagger, { openapi: {}, decorator: 'docs' })
  await app.register(fastifyArgs)
  await app.get('/', { schema: { args: { word: arg.query() } } }, () => {}).ready()
  // The first versions of swagger 9 cannot rename their decorator.
  const docs = app.docs ?? app.swagger
  console.log(JSON.stringify({ yaml: docs({ yaml: true }), object: docs() }))
}
main()
`

/** An ES module has no `require`, which the CommonJS packages in it need for Node's own modules. */
const WITH_REQUIRE = `import { createRequire as makeRequire } from 'node:module'
const require = makeRequire(import.meta.url), __dirname = '.'`

const BUNDLES = {
  'app.cjs': { format: 'cjs' },
  'old.cjs': { format: 'cjs', target: 'es2019', minify: true },
  'app.mjs': { format: 'esm', banner: { js: WITH_REQUIRE } }
}

t.setTimeout(120_000)

for (const [file, options] of Object.entries(BUNDLES)) {
  t.test(`the bundle ${file} gives the arguments in YAML, under another name`, async t => {
    // Far from node_modules, as a bundle is deployed.
    const folder = await mkdtemp(join(tmpdir(), 'bundle-'))
    t.teardown(() => rm(folder, { recursive: true }))
    const outfile = join(folder, file)
    const stdin = { contents: APP, resolveDir: process.cwd() }
    await build({ stdin, outfile, bundle: true, platform: 'node', logLevel: 'silent', ...options })

    const { stdout, stderr } = await runScript(outfile, [])
    t.equal(stderr, '')
    const { yaml, object } = JSON.parse(stdout)
    t.match(yaml, /- name: word\n +in: query/)
    t.match(object.paths['/'].get.parameters, [{ name: 'word', in: 'query' }])
  })
}
