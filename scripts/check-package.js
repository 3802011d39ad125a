// Installs the package outside the checkout, beside each schema library alone and beside none,
// and uses it there as a user would.
import { execFileSync } from 'node:child_process'
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync
} from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { followGuide } from './follow-guide.js'

const checkout = fileURLToPath(new URL('..', import.meta.url))
const { packages } = JSON.parse(readFileSync(join(checkout, 'package-lock.json')))
const locked = name => `${name}@${packages[`node_modules/${name}`].version}`
const run = (cwd, command, ...parameters) =>
  execFileSync(command, parameters, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })

const COMPILERS = { 'typescript-5': locked('typescript'), 'typescript-7': 'typescript@7' }
const LIBRARIES = ['@sinclair/typebox', 'typebox', 'zod', 'valibot', 'arktype']
const COMMON_TYPE_TESTS = ['expect.ts', 'json-schema.ts', 'scope']

/** By their folder in test/package: what each installs, and its tests from test/types. */
const SETUPS = {
  typebox: {
    installs: ['@sinclair/typebox', '@fastify/type-provider-typebox'],
    typeTests: ['inference.ts', 'misuse.ts', 'replies.ts']
  },
  'typebox-1': { installs: ['typebox'], typeTests: ['typebox-1.ts'] },
  zod: { installs: ['zod'], typeTests: ['zod.ts'] },
  none: { installs: [], typeTests: [] }
}
const FROM_GIT = 'none'

function copyProgram(folder, name) {
  const copy = (from, to) =>
    cpSync(join(checkout, 'test', from), join(folder, to), { recursive: true })
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }')
  for (const file of ['import.mts', 'tsconfig.json']) copy(`package/${file}`, file)
  copy(`package/${name}`, '.')
  for (const file of [...COMMON_TYPE_TESTS, ...SETUPS[name].typeTests]) {
    copy(`types/${file}`, `types/${file}`)
  }
}

function install(folder, source, { installs }) {
  const others = ['fastify', '@types/node', ...installs].map(locked)
  const compilers = Object.entries(COMPILERS).map(([alias, spec]) => `${alias}@npm:${spec}`)
  run(folder, 'npm', 'install', '--no-audit', '--prefer-offline', source, ...others, ...compilers)

  const unasked = LIBRARIES.filter(library => !installs.includes(library))
  const surplus = unasked.find(library => existsSync(join(folder, 'node_modules', library)))
  if (surplus !== undefined) throw new Error(`${surplus} was installed unasked`)
}

function compileAndRun(folder, { installs }) {
  const tsc = (compiler, ...flags) =>
    run(folder, process.execPath, `node_modules/${compiler}/bin/tsc`, ...flags)
  // TypeScript 5 would spend most of its time on a schema library's own declarations.
  tsc('typescript-5', '--skipLibCheck', String(installs.length > 0))
  tsc('typescript-7')

  const programs = readdirSync(join(folder, 'out')).filter(file =>
    /^(import|require)\..js$/.test(file)
  )
  for (const program of programs) {
    const answer = run(folder, process.execPath, `out/${program}`).trim()
    if (answer !== '{"next":42,"offset":40} 400') throw new Error(`${program} answered: ${answer}`)
  }
  return programs
}

function check(scratch, name, origin, source) {
  const folder = join(scratch, `${origin}-${name}`)
  copyProgram(folder, name)
  install(folder, source, SETUPS[name])
  const programs = compileAndRun(folder, SETUPS[name]).join(' and ')
  console.log(
    `from ${origin}, with ${name}: TypeScript 5 and 7 pass, a request binds in ${programs}`
  )
}

/** Packing builds anew, so it is done in a copy, and tests can run meanwhile. */
function pack(scratch) {
  const copy = join(scratch, 'source')
  const leftOut = ['node_modules', '.git', '.tap', 'build', 'dist']
  cpSync(checkout, copy, { recursive: true, filter: path => !leftOut.includes(basename(path)) })
  symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'), 'junction')
  const packed = run(copy, 'npm', 'pack', '--silent', '--pack-destination', scratch)
  return join(scratch, packed.trim().split('\n').at(-1))
}

const scratch = mkdtempSync(join(tmpdir(), 'fastify-args-'))
try {
  const tarball = pack(scratch)
  run(checkout, 'npx', 'publint', 'run', tarball, '--strict')
  console.log('publint finds no error')
  const fromTarball = Object.keys(SETUPS).filter(name => name !== FROM_GIT)
  for (const name of fromTarball) check(scratch, name, 'tarball', tarball)
  // Git installs what is committed, not the working tree. To build it, npm installs the tests'
  // packages too, whose SQLite addon need not be compiled for that.
  process.env.MAKE = 'true'
  check(scratch, FROM_GIT, 'git', `git+${pathToFileURL(checkout)}`)
  await followGuide(join(scratch, 'guide'), tarball)
  console.log('the guide gives the answers that it shows')
} catch (error) {
  console.error(error.stdout ?? '', error.message)
  process.exitCode = 1
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
