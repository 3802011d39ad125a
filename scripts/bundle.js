// Joins the modules that tsc wrote into one file for each entry point. Node takes about a
// millisecond to load a module, which over all of lib/ would be a third of a small app's start-up.
// Rollup leaves `const` and the names of classes as they are, for the optimizer and for logs.
import { readdirSync, rmSync } from 'node:fs'
import { dirname, isAbsolute, resolve } from 'node:path'
import { rollup } from 'rollup'

const CORE = resolve('dist/lib/index.js')
// It stays CommonJS, for its lazy `require`.
const LOADER = resolve('dist/lib/schema/ajv/load.cjs')

const plugins = readdirSync('plugins', { withFileTypes: true })
  .filter(entry => entry.isDirectory())
  .map(({ name }) => resolve(`dist/plugins/${name}/index.js`))
const entries = [CORE, ...plugins]

function isExternal(id, importer, isResolved) {
  if (importer === undefined) return false
  if (isResolved) return id === CORE || id === LOADER
  return !id.startsWith('.') && !isAbsolute(id)
}

const nameOfChunk = ({ isDynamicEntry }) => (isDynamicEntry ? 'openapi.js' : 'core.js')

const written = []
for (const file of entries) {
  const bundle = await rollup({
    input: file,
    treeshake: false,
    external: isExternal,
    onwarn(warning) {
      if (warning.code !== 'CIRCULAR_DEPENDENCY') throw new Error(warning.message)
    }
  })
  // The OpenAPI code, which the core imports only beside swagger, becomes a file of its own.
  const dir = dirname(file)
  const { output } = await bundle.write({ dir, chunkFileNames: nameOfChunk })
  written.push(...output.map(({ fileName }) => resolve(dir, fileName)))
}

for (const path of readdirSync('dist', { recursive: true })) {
  const file = resolve('dist', path)
  if (file.endsWith('.js') && !written.includes(file)) rmSync(file)
}
