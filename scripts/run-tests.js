// Runs the test files, and prints what failed. They use tap, whose own runner would add a second of
// loaders to each.
//
//   node scripts/run-tests.js                  every file
//   node scripts/run-tests.js --fast           those that need no database, tool or tracer
//   node scripts/run-tests.js test/body a.js   some folders and files
import { execFile } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { dirname, join, sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'

const SLOW = /^test.(?:database|docs|example|stack).|\.slow\.test\.js$/
/** They mostly wait, and would hold up the others of their folder. */
const WAITING = /-sockets\.test\.js$/
/** Zod has one registry of ids in a process, so the first folder of each stays apart. */
const FAST_SHARES = [
  'openapi errors lifetime streams text',
  'replies body outside run sources',
  'schema fastify plugins'
]
const TIMEOUT_SECONDS = 300

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { fast: { type: 'boolean', default: false } }
})

function filesIn(path) {
  if (!statSync(path).isDirectory()) return [path]
  const names = readdirSync(path, { recursive: true }).filter(name => name.endsWith('.test.js'))
  return names.sort().map(name => join(path, name))
}

const options = {
  env: {
    TAP_TIMEOUT: String(TIMEOUT_SECONDS),
    ...(values.fast && { FAST: '1', PROPERTY_SCALE: '0.2' }),
    ...process.env
  },
  // tap cannot end a test that never yields.
  timeout: 2 * TIMEOUT_SECONDS * 1000 * Number(process.env.PROPERTY_SCALE ?? 1),
  maxBuffer: Infinity
}

/** Little of a short test gets hot, so the optimizer takes more time than it saves. */
const nodeFlags = values.fast ? ['--no-opt'] : []

const failed = []
let passed = 0

async function run([name, files]) {
  const imports = files.map(file => `await import("${pathToFileURL(file)}")`).join('\n')
  const parameters = files.length === 1 ? files : ['--input-type=module', '-e', imports, name]
  const start = performance.now()
  const [error, stdout, stderr] = await new Promise(resolve =>
    execFile(process.execPath, [...nodeFlags, ...parameters], options, (...result) =>
      resolve(result)
    )
  )
  const seconds = ((performance.now() - start) / 1000).toFixed(1)
  // A process that ends before its tests do has written no plan.
  const isOk = error === null && /^1\.\.\d+/m.test(stdout) && !/^not ok/m.test(stdout)
  console.log(`${isOk ? 'ok' : 'not ok'} - ${name} (${seconds} s)`)
  passed += stdout.match(/^ *ok \d+(?!.*# SKIP)/gm)?.length ?? 0
  if (isOk) return
  failed.push(name)
  console.log(stdout.replace(/^ *(?:ok \d+|# Subtest|1\.\.\d+|$).*\n/gm, '') + stderr)
}

const chosen = (positionals.length > 0 ? positionals : ['test']).flatMap(filesIn)
const slow = values.fast ? [] : chosen.filter(file => SLOW.test(file))
const files = [...slow, ...chosen.filter(file => !SLOW.test(file))]

// Each process loads and warms up the libraries anew. So the files of a folder share one, and the
// fast tests share a few. A file that is named runs alone.
const isAlone = file => SLOW.test(file) || WAITING.test(file) || positionals.includes(file)
const shareOf = file => FAST_SHARES.find(share => share.split(' ').includes(file.split(sep)[1]))
const nameOf = file => (isAlone(file) ? file : (values.fast && shareOf(file)) || dirname(file))
const runs = new Map(files.map(file => [nameOf(file), []]))
for (const file of files) runs.get(nameOf(file)).push(file)

// More than the cores, since many tests wait for a socket or a timer.
// The folders late in the alphabet take longest, and so start first.
const queue = [...runs].reverse().values()
await Promise.all(
  Array.from({ length: availableParallelism() + (values.fast ? 3 : 2) }, async () => {
    for (const each of queue) await run(each)
  })
)

console.log(`# ${passed} checks pass, in ${files.length} files`)
for (const name of failed) console.log(`# failed: ${name}`)
process.exitCode = failed.length === 0 && files.length > 0 ? 0 : 1
