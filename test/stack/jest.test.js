// Jest loads a copy of the package for each test file, all in one process.
import { execFile } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { projectWithPackage, ROOT } from './project.js'

const JEST = join(ROOT, 'node_modules/jest/bin/jest.js')
const fixture = name => join(ROOT, 'test/stack/fixtures', name)

const transform = { '\\.js$': fixture('to-commonjs.cjs') }
// The setting that docs/compatibility.md gives.
const transformIgnorePatterns = ['/node_modules/(?!.*fastify-args/)']

async function runJest(t, flags, options) {
  const project = projectWithPackage(t)
  for (const file of ['a.test.js', 'b.test.js']) {
    fs.copyFileSync(fixture('jest.js'), join(project, file))
  }
  const config = JSON.stringify({ ...options, cacheDirectory: join(project, '.cache') })
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [...flags, JEST, '--config', config, '--runInBand', '--no-watchman', '--json'],
    { cwd: project, env: { ...process.env, NODE_OPTIONS: '' } }
  ).catch(failure => failure)
  return JSON.parse(stdout)
}

const PASSED = { numPassedTestSuites: 2, numFailedTests: 0 }

t.test('two test files, as ES modules', async t => {
  t.match(await runJest(t, ['--experimental-vm-modules'], { transform: {} }), PASSED)
})

t.test('two test files, transformed to CommonJS', async t => {
  t.match(await runJest(t, [], { transform, transformIgnorePatterns }), PASSED)
})

t.test('a transform alone does not reach the installed package', async t => {
  const { numFailedTestSuites, testResults } = await runJest(t, [], { transform })
  t.equal(numFailedTestSuites, 2)
  t.match(testResults[0].message, 'node_modules/fastify-args/dist')
})
