// Jest loads a copy of the package for each test file, all in one process.
import { execFile } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { copyOfPackage, ROOT } from './project.js'

const JEST = join(ROOT, 'node_modules/jest/bin/jest.js')
const fixture = name => join(ROOT, 'test/stack/fixtures', name)

const MODES = {
  'as ES modules': { flags: ['--experimental-vm-modules'], transform: {} },
  'transformed to CommonJS': { flags: [], transform: { '\\.js$': fixture('to-commonjs.cjs') } }
}

for (const [name, { flags, transform }] of Object.entries(MODES)) {
  t.test(`two test files, ${name}`, async t => {
    const project = copyOfPackage(t)
    for (const file of ['a.test.js', 'b.test.js']) {
      fs.copyFileSync(fixture('jest.js'), join(project, file))
    }
    const config = JSON.stringify({ transform, cacheDirectory: join(project, '.cache') })
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [...flags, JEST, '--config', config, '--runInBand', '--no-watchman', '--json'],
      { cwd: project, env: { ...process.env, NODE_OPTIONS: '' } }
    )
    t.match(JSON.parse(stdout), { numPassedTestSuites: 2, numFailedTests: 0 })
  })
}
