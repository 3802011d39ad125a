import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import { ROOT } from './project.js'

const app = join(ROOT, 'test/stack/fixtures/bundled.js')
const answersOf = file =>
  JSON.parse(execFileSync(process.execPath, [file], { env: { ...process.env, NODE_OPTIONS: '' } }))

// Fastify is CommonJS, and needs this in any ES module bundle.
const REQUIRE = `import { createRequire as makeRequire } from 'node:module'
const require = makeRequire(import.meta.url)`

const BUNDLES = {
  'app.cjs': { format: 'cjs' },
  'minified.mjs': { format: 'esm', minify: true, banner: { js: REQUIRE } },
  'old-target.cjs': { format: 'cjs', target: 'es2020', minify: true, keepNames: true }
}

const unbundled = answersOf(app)
t.match(unbundled, [
  { user: 'ada', size: 5, item: { tags: [] } },
  { item: { tags: [1] } },
  'ArgumentError',
  { status: 400, errors: [{ name: 'name', code: 'format' }] },
  false,
  { status: 401 }
])

for (const [name, options] of Object.entries(BUNDLES)) {
  t.test(`an esbuild bundle, ${name}, answers the same with no node_modules`, async t => {
    const folder = fs.mkdtempSync(join(tmpdir(), 'fastify-args-'))
    t.teardown(() => fs.rmSync(folder, { recursive: true }))
    const outfile = join(folder, name)
    const common = { entryPoints: [app], outfile, bundle: true, platform: 'node' }
    const { warnings } = await build({ ...common, logLevel: 'silent', ...options })
    t.strictSame(warnings, [])
    t.strictSame(answersOf(outfile), unbundled)
  })
}
