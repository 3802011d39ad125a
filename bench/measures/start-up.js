import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { ratios, summary, table } from '../statistics.js'

const TITLES = {
  args: 'fastify-args',
  schemas: 'Fastify, own schemas',
  floor: 'Fastify, no validation'
}

export default function startUp() {
  const child = fileURLToPath(new URL('start-up-child.js', import.meta.url))
  const rounds = Array.from({ length: 9 }, () =>
    Object.fromEntries(
      Object.keys(TITLES).map(kind => [
        kind,
        JSON.parse(execFileSync(process.execPath, ['--expose-gc', child, kind]))
      ])
    )
  )
  const of = (kind, figure) => rounds.map(round => round[kind][figure])
  return table(
    ['1,000 routes', 'ms to ready', 'MB of heap'],
    [
      ...Object.entries(TITLES).map(([kind, title]) => [
        title,
        summary(of(kind, 'milliseconds')),
        summary(of(kind, 'megabytes'), 1)
      ]),
      [
        'ratio: fastify-args to own schemas',
        ...['milliseconds', 'megabytes'].map(figure =>
          summary(ratios(of('args', figure), of('schemas', figure)), 2)
        )
      ]
    ]
  )
}
