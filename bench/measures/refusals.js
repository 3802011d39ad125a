// What hostile input costs. Each file of bench/hostile default-exports a list of inputs:
//
//   name     what the input is
//   args     the route's `schema.args`
//   request  from a size in bytes to the options of `app.inject` for a request of about that size
//   url      the route's URL, if not `/`
//   status   the answer that it must get, if one is certain. A 5xx is always a fault
//   sizes    two sizes, ten times apart, where 100 KB and 1 MB are past a limit such as Node's
//   plugin   options for fastify-args
//
// `--only text` runs the inputs whose "file: name" holds that text.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import { progress, table } from '../statistics.js'
import { brokenBounds, growthOf } from './refusals-bounds.js'
import { CEILING_MS, KNOWN_LIMITS } from './refusals-known.js'

const FOLDER = new URL('../hostile/', import.meta.url)
const CHILD = fileURLToPath(new URL('refusals-child.js', import.meta.url))

const HEAP_MB = 512
const GIVE_UP_SECONDS = 60
/** Starting a process costs more than most inputs do. */
const INPUTS_PER_PROCESS = 8

async function inputsOf(only = '') {
  const files = readdirSync(FOLDER).filter(file => file.endsWith('.js'))
  const inputs = []
  for (const file of files.sort()) {
    const href = new URL(file, FOLDER).href
    const { default: list } = await import(href)
    inputs.push(
      ...list.map(({ name }, index) => ({
        title: `${basename(file, '.js')}: ${name}`,
        href,
        index
      }))
    )
  }
  const chosen = inputs.filter(({ title }) => title.includes(only))
  if (chosen.length === 0) throw new Error(`No input has "${only}" in its file or name`)
  return chosen
}

/** Gives the figures of the inputs that one process got through, and why it stopped if it did. */
function runChild(inputs) {
  const { status, error, stdout, stderr } = spawnSync(
    process.execPath,
    [`--max-old-space-size=${HEAP_MB}`, '--expose-gc', CHILD, JSON.stringify(inputs)],
    { encoding: 'utf8', timeout: GIVE_UP_SECONDS * 1000, killSignal: 'SIGKILL' }
  )
  const results = stdout
    .split('\n')
    .slice(0, -1)
    .map(line => JSON.parse(line))
  if (status === 0) return { results }
  if (error?.code === 'ETIMEDOUT') return { results, fault: `not done in ${GIVE_UP_SECONDS} s` }
  if (stderr.includes('heap out of memory')) return { results, fault: 'out of memory' }
  progress(stderr)
  return { results, fault: 'failed' }
}

/** An input that exhausts the heap or never ends spoils no other: what is left runs one by one. */
function measure(inputs) {
  const { results, fault } = runChild(inputs)
  if (inputs.length === 1) return [results[0] ?? { fault }]
  return [...results, ...inputs.slice(results.length).flatMap(input => measure([input]))]
}

const KNOWN = 'known limit'

function verdictOn(title, costs) {
  const broken = brokenBounds(costs).join(', ')
  const isKnown = KNOWN_LIMITS.has(title) && costs.large.ours <= CEILING_MS
  return broken !== '' && isKnown ? KNOWN : broken
}

function cellsOf(title, { fault, status, ...costs }) {
  if (fault !== undefined) return ['', '', '', '', '', '', fault]
  const { small, large } = costs
  const figures = [small.ours, small.plain, large.ours, large.plain, growthOf(costs)]
  return [String(status), ...figures.map(figure => figure.toFixed(1)), verdictOn(title, costs)]
}

export default async function refusals({ only }) {
  const waiting = await inputsOf(only)
  const rows = []
  while (waiting.length > 0) {
    const inputs = waiting.splice(0, INPUTS_PER_PROCESS)
    progress(inputs[0].title)
    rows.push(
      ...measure(inputs).map((result, at) => [
        inputs[at].title,
        ...cellsOf(inputs[at].title, result)
      ])
    )
  }
  const known = rows.filter(row => row.at(-1) === KNOWN).length
  const breaking = rows.filter(row => row.at(-1) !== '').length - known
  if (breaking > 0) process.exitCode = 1
  const head = ['CPU ms', 'status', '100 KB', 'plain', '1 MB', 'plain', 'growth', 'bound broken']
  const counts = `${known} are at a known limit, and ${breaking} others break a bound`
  return `${table(head, rows)}\n\nOf ${rows.length} inputs, ${counts}.`
}
