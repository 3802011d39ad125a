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

const FOLDER = new URL('../hostile/', import.meta.url)
const CHILD = fileURLToPath(new URL('refusals-child.js', import.meta.url))

const HEAP_MB = 512
const GIVE_UP_SECONDS = 60
const MOST_TIMES_PLAIN = 5
const ALWAYS_ALLOWED_MS = 300
const MOST_GROWTH = 15
const NOISE_MS = 3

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

/** A process for each input, so that one which exhausts the heap or never ends spoils no other. */
function measure({ href, index }) {
  const { status, error, stdout, stderr } = spawnSync(
    process.execPath,
    [`--max-old-space-size=${HEAP_MB}`, '--expose-gc', CHILD, href, index],
    { encoding: 'utf8', timeout: GIVE_UP_SECONDS * 1000, killSignal: 'SIGKILL' }
  )
  if (status === 0) return JSON.parse(stdout)
  if (error?.code === 'ETIMEDOUT') return { fault: `not done in ${GIVE_UP_SECONDS} s` }
  if (stderr.includes('heap out of memory')) return { fault: 'out of memory' }
  progress(stderr)
  return { fault: 'failed' }
}

/** How the share of the arguments grows. At the small size it counts as no less than the noise. */
function growthOf(small, large) {
  const smallShare = Math.max(small.ours - small.plain, small.plain / 2, NOISE_MS)
  return Math.max(large.ours - large.plain, 0) / smallShare
}

function cellsOf({ fault, status, small, large }) {
  if (fault !== undefined) return ['', '', '', '', '', '', fault]
  const growth = growthOf(small, large)
  const allowed = Math.max(MOST_TIMES_PLAIN * large.plain, ALWAYS_ALLOWED_MS)
  const broken = [large.ours > allowed && 'cost', growth > MOST_GROWTH && 'growth']
  const figures = [small.ours, small.plain, large.ours, large.plain, growth]
  return [
    String(status),
    ...figures.map(figure => figure.toFixed(1)),
    broken.filter(Boolean).join(', ')
  ]
}

export default async function refusals({ only }) {
  const rows = (await inputsOf(only)).map(input => {
    progress(input.title)
    return [input.title, ...cellsOf(measure(input))]
  })
  const breaking = rows.filter(row => row.at(-1) !== '').length
  if (breaking > 0) process.exitCode = 1
  const head = ['CPU ms', 'status', '100 KB', 'plain', '1 MB', 'plain', 'growth', 'bound broken']
  return `${table(head, rows)}\n\n${breaking} of ${rows.length} inputs break a bound.`
}
