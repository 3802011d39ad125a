// Installs the package outside the checkout, from its tarball and from git, and uses it there as a user would.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

const checkout = fileURLToPath(new URL('..', import.meta.url))
const { packages } = JSON.parse(readFileSync(join(checkout, 'package-lock.json')))
const locked = name => `${name}@${packages[`node_modules/${name}`].version}`
const run = (cwd, command, ...parameters) =>
  execFileSync(command, parameters, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })

const COMPILERS = { 'typescript-5': locked('typescript'), 'typescript-7': 'typescript@7' }

function checkInstalled(folder, source) {
  mkdirSync(folder)
  cpSync(join(checkout, 'test/package'), folder, { recursive: true })
  cpSync(join(checkout, 'test/types'), join(folder, 'types'), {
    recursive: true,
    filter: path => !path.endsWith('.json')
  })
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }')
  const others = [
    'fastify',
    '@sinclair/typebox',
    '@fastify/type-provider-typebox',
    '@types/node'
  ].map(locked)
  run(
    folder,
    'npm',
    'install',
    '--no-audit',
    source,
    ...others,
    ...Object.entries(COMPILERS).map(([alias, spec]) => `${alias}@npm:${spec}`)
  )

  for (const compiler of Object.keys(COMPILERS)) {
    run(folder, process.execPath, `node_modules/${compiler}/bin/tsc`)
  }
  for (const program of ['out/import.mjs', 'out/require.cjs']) {
    const answer = run(folder, process.execPath, program).trim()
    if (answer !== '{"next":42,"offset":40} 400') throw new Error(`${program} answered: ${answer}`)
  }
}

const scratch = mkdtempSync(join(tmpdir(), 'fastify-args-'))
try {
  const tarball = join(
    scratch,
    run(checkout, 'npm', 'pack', '--silent', '--pack-destination', scratch)
      .trim()
      .split('\n')
      .at(-1)
  )
  run(checkout, 'npx', 'publint', 'run', tarball, '--strict')
  console.log('publint finds no error')
  // Git installs what is committed, not the working tree.
  for (const [name, source] of Object.entries({ tarball, git: `git+${pathToFileURL(checkout)}` })) {
    checkInstalled(join(scratch, name), source)
    console.log(
      `from ${name}: import and require bind a request, and the types pass on TypeScript 5 and 7`
    )
  }
} catch (error) {
  console.error(error.stdout ?? '', error.message)
  process.exitCode = 1
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
