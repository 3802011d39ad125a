// Joins the modules that tsc wrote into one file for each entry point. Node takes about a
// millisecond to load a module, which over all of lib/ would be a third of a small app's start-up.
// Rollup leaves `const` and the names of classes as they are, for the optimizer and for logs.
import { readdirSync, rmSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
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

for (const file of entries) {
  const bundle = await rollup({
    input: file,
    treeshake: false,
    external: isExternal,
    onwarn(warning) {
      if (warning.code !== 'CIRCULAR_DEPENDENCY') throw new Error(warning.message)
    }
  })
  await bundle.write({ file, inlineDynamicImports: true })
}

for (const path of readdirSync('dist', { recursive: true })) {
  const file = resolve('dist', path)
  if (file.endsWith('.js') && !entries.includes(file)) rmSync(file)
}
