import fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

function scratchFolder(t) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'fastify-args-')))
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }))
  fs.symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  return folder
}

function copyPackageTo(folder) {
  for (const name of ['dist', 'package.json']) {
    fs.cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  }
}

/** Copies the built package to a scratch folder. A file in there imports that copy by its name. */
export function copyOfPackage(t) {
  const folder = scratchFolder(t)
  copyPackageTo(folder)
  return folder
}

/** Makes a project with the package in its node_modules. It finds the others one folder up. */
export function projectWithPackage(t) {
  const project = join(scratchFolder(t), 'project')
  copyPackageTo(join(project, 'node_modules/fastify-args'))
  fs.writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }')
  return project
}
