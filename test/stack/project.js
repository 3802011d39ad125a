import fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** Copies the built package to a scratch folder. A file in there imports that copy by its name. */
export function copyOfPackage(t) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'fastify-args-')))
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }))
  fs.symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  for (const name of ['dist', 'package.json']) {
    fs.cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  }
  return folder
}
