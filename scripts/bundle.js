// Writes each entry point of the package as one file. Node takes about a millisecond to load a
// module, which over all the files of lib/ would be a third of a small service's start-up.
import { readdirSync } from 'node:fs'
import { buildSync } from 'esbuild'

const plugins = readdirSync('plugins', { withFileTypes: true })
  .filter(entry => entry.isDirectory())
  .map(({ name }) => `plugins/${name}/index.ts`)

const common = { platform: 'node', target: 'node20', logLevel: 'warning' }

buildSync({
  ...common,
  entryPoints: ['lib/index.ts', ...plugins],
  outbase: '.',
  outdir: 'dist',
  format: 'esm',
  bundle: true,
  packages: 'external',
  // Each plugin shares the one core, and load.cts has to stay CommonJS.
  external: ['*/lib/index.js', './load.cjs']
})
buildSync({ ...common, entryPoints: ['lib/schema/load.cts'], outfile: 'dist/lib/load.cjs' })
