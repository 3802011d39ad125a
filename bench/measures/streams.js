// The CPU and memory of a server that streams a million rows, against a stream written by hand.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { progress, ratios, shuffled, summary, table } from '../statistics.js'

const MB = 1_000_000
const ROWS = 1_000_000
const ROWS_A_WRITE = 1000

const rowOf = id => ({ id, name: `Product ${id}`, price: (id % 10_000) / 100, inStock: id % 3 > 0 })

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

/** The server has each under `<path>/args` and `<path>/hand`. */
const LOADS = [{ title: 'a million rows in', path: '/in', drive: sendRows }]

/** Each run has a new server, since the peak of memory is that of a process's whole life. */
async function measure({ path, drive }, contender) {
  const server = fork(new URL('streams-child.js', import.meta.url))
  try {
    const [{ origin, idle }] = await once(server, 'message')
    await drive(`${origin}${path}/${contender}`)
    server.send('usage')
    const [{ cpu, peak }] = await once(server, 'message')
    return { cpu, growth: (peak - idle) / MB }
  } finally {
    server.disconnect()
  }
}

export default async function streams({ rounds }) {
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
  return table(['stream', 'ms of CPU', 'by hand', 'ratio', 'most MB over idle', 'by hand'], rows)
}
