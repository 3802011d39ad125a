import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { ratios, shuffled, summary, table } from '../statistics.js'

const CHILD = fileURLToPath(new URL('start-up-child.js', import.meta.url))
const ROUNDS = 9

/** The parameters of each app, and the figures to take from it. */
const APPS = [
  [['20'], { first: '20 routes: ms to the first answer' }],
  [
    ['1000'],
    {
      ready: '1,000 routes: ms to ready',
      setUp: 'of which ms from `Fastify()` on',
      first: 'ms to the first answer',
      each: 'ms to one answer from each',
      heap: 'MB of heap after that'
    }
  ],
  [['1000', 'swagger'], { document: 'ms of the first `app.swagger()`' }]
]

function rowsOf(parameters, titles) {
  const samples = { args: [], schemas: [] }
  for (let round = 0; round < ROUNDS; round++) {
    for (const kind of shuffled(Object.keys(samples))) {
      const output = execFileSync(process.execPath, ['--expose-gc', CHILD, kind, ...parameters])
      samples[kind].push(JSON.parse(output))
    }
  }
  return Object.entries(titles).map(([figure, title]) => {
    const [ours, theirs] = [samples.args, samples.schemas].map(all => all.map(each => each[figure]))
    return [title, summary(ours), summary(theirs), summary(ratios(ours, theirs), 2)]
  })
}

export default function startUp() {
  return table(
    ['start-up', 'fastify-args', 'Fastify, own schemas', 'ratio'],
    APPS.flatMap(([parameters, titles]) => rowsOf(parameters, titles))
  )
}
