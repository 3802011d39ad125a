// The CPU and memory of a server that streams a million rows, against a stream written by hand.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { progress, ratios, shuffled, summary, table } from '../statistics.js'
import { rowOf, ROWS } from './streams-rows.js'

const MB = 1_000_000
const ROWS_A_WRITE = 1000
const SLOW_BYTES_PER_MS = 10_000

function* blocks() {
  for (let first = 0; first < ROWS; first += ROWS_A_WRITE) {
    const rows = Array.from({ length: ROWS_A_WRITE }, (_, index) => rowOf(first + index))
    yield rows.map(row => `${JSON.stringify(row)}\n`).join('')
  }
}

async function sendRows(url) {
  const sending = request(url, { method: 'POST', headers: { 'content-type': 'application/jsonl' } })
  const [[response]] = await Promise.all([once(sending, 'response'), pipeline(blocks(), sending)])
  assert.equal(await text(response), String((ROWS * (ROWS - 1)) / 2))
}

async function readSlowly(url) {
  const [response] = await once(request(url).end(), 'response')
  const start = performance.now()
  let bytes = 0
  let lines = 0
  for await (const chunk of response) {
    bytes += chunk.length
    for (let at = chunk.indexOf('\n'); at !== -1; at = chunk.indexOf('\n', at + 1)) lines++
    const ahead = bytes / SLOW_BYTES_PER_MS - (performance.now() - start)
    if (ahead > 0) await sleep(ahead)
  }
  assert.equal(lines, ROWS)
}

/** The server has the package's under `<path>/args`, and the other under `<path>/<hand>`. */
const LOADS = [
  { title: 'in', path: '/in', hand: 'hand', drive: sendRows },
  { title: 'out, against a write a row', path: '/out', hand: 'rows', drive: readSlowly },
  { title: 'out, against batches', path: '/out', hand: 'batches', drive: readSlowly }
]

/** Each run has a new server, since the peak of memory is that of a process's whole life. */
async function measure({ path, hand, drive }, contender) {
  const server = fork(new URL('streams-child.js', import.meta.url))
  try {
    const [{ origin, idle }] = await once(server, 'message')
    await drive(`${origin}${path}/${contender === 'hand' ? hand : contender}`)
    server.send('usage')
    const [{ cpu, peak }] = await once(server, 'message')
    return { cpu, growth: (peak - idle) / MB }
  } finally {
    server.disconnect()
  }
}

export default async function streams({ rounds = 5 }) {
  const rows = []
  for (const load of LOADS) {
    progress(load.title)
    const runs = { args: [], hand: [] }
    for (let round = 0; round < rounds; round++) {
      for (const name of shuffled(Object.keys(runs))) runs[name].push(await measure(load, name))
    }
    const cpuOf = name => runs[name].map(run => run.cpu)
    const growthOf = name => Math.max(...runs[name].map(run => run.growth)).toFixed(0)
    rows.push([
      load.title,
      summary(cpuOf('args')),
      summary(cpuOf('hand')),
      summary(ratios(cpuOf('args'), cpuOf('hand')), 2),
      growthOf('args'),
      growthOf('hand')
    ])
  }
  return table(
    ['a million rows', 'ms of CPU', 'by hand', 'ratio', 'most MB over idle', 'by hand'],
    rows
  )
}
