import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { ratios, shuffled, summary, table } from '../statistics.js'

const ROUNDS = 21

/** What a small service waits for at a cold start: loading Fastify and the plugin, and `ready`. */
export default function firstImport() {
  const child = fileURLToPath(new URL('first-import-child.js', import.meta.url))
  const samples = { args: [], schemas: [] }
  for (let round = 0; round < ROUNDS; round++) {
    for (const kind of shuffled(Object.keys(samples))) {
      samples[kind].push(Number(execFileSync(process.execPath, [child, kind])))
    }
  }
  return table(
    ['20 routes', 'ms from the first import to ready'],
    [
      ['fastify-args', summary(samples.args)],
      ['Fastify, own schemas', summary(samples.schemas)],
      ['ratio', summary(ratios(samples.args, samples.schemas), 2)]
    ]
  )
}
