import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync
} from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'

const require = createRequire(import.meta.url)

/**
 * Loads a copy of a CommonJS dependency as a later version of it might be.
 * @param changes Each is `[file, text or pattern, replacement]`, and must change its file.
 */
export function changedCopy(t, name, ...changes) {
  mkdirSync('build', { recursive: true })
  const parent = mkdtempSync(resolve('build', 'changed-'))
  t.teardown(() => rmSync(parent, { recursive: true, force: true }))
  const original = dirname(require.resolve(`${name}/package.json`))
  // So that the copy finds the dependencies of the original.
  symlinkSync(original.slice(0, -name.length), join(parent, 'node_modules'), 'junction')
  const folder = join(parent, 'copy')
  const unneeded = ['test', 'docs', 'examples'].map(each => join(original, each))
  cpSync(original, folder, { recursive: true, filter: path => !unneeded.includes(path) })

  for (const [file, before, after] of changes) {
    const source = readFileSync(join(folder, file), 'utf8')
    const changed = source.replaceAll(before, after)
    if (changed === source) throw new Error(`${name}/${file} no longer holds ${before}`)
    writeFileSync(join(folder, file), changed)
  }
  return require(folder)
}
