import fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** A folder that is removed when the test ends, in which the project's packages resolve. */
export function scratchFolder(t) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'fastify-args-')))
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }))
  fs.symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  return folder
}

/** Copies the built package to such a folder. A file in there imports that copy by its name. */
export function copyOfPackage(t) {
  const folder = scratchFolder(t)
  for (const name of ['dist', 'package.json']) {
    fs.cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  }
  return folder
}
