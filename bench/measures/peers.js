import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { chart } from '../chart.js'
import { encode, sendAll, startServer } from '../client.js'
import { LOADS } from '../loads.js'
import { median, progress, ratios, shuffled, summary, table } from '../statistics.js'

const TITLES = {
  args: 'fastify-args',
  schemas: 'Fastify, own schemas',
  floor: 'Fastify, no validation',
  'typebox-loaded': 'the same, TypeBox loaded',
  unused: 'the same, plugin registered',
  'args-zod': 'fastify-args with Zod',
  zod: 'Fastify with Zod',
  hono: 'Hono with Zod',
  orpc: 'oRPC with Zod',
  elysia: 'Elysia on Node',
  nest: 'NestJS on Fastify'
}
const CONTROLS = ['typebox-loaded', 'unused']
const RATIOS = [
  ['args', 'schemas', 'ratio: fastify-args to own schemas'],
  ['args-zod', 'zod', 'ratio: with Zod to Fastify with Zod'],
  ['args', 'zod', 'ratio: fastify-args to Fastify with Zod'],
  ['unused', 'floor', 'ratio: registered to no validation'],
  ['unused', 'typebox-loaded', 'ratio: registered to TypeBox loaded']
]
const DECLARING_REPLIES = ['args', 'schemas', 'args-zod', 'zod', 'hono', 'orpc']
const WARM_UP_MS = 2000
const ROUND_MS = 200

const validates = name => name !== 'floor' && !CONTROLS.includes(name)
const isRefusal = status => ['400', '422'].includes(String(status))

function takesPart(name, load) {
  if (load.declaresReply) return DECLARING_REPLIES.includes(name)
  return name !== 'orpc' && (!load.refused || validates(name))
}

async function checkAnswers(name, port, { request, answer, invalid = [] }) {
  const call = ({ url, ...init }) => fetch(`http://127.0.0.1:${port}${url}`, init)
  if (answer !== undefined) assert.deepEqual(await (await call(request)).json(), answer, name)
  for (const each of validates(name) ? invalid : []) {
    assert.ok(isRefusal((await call(each)).status), `${name} took a bad ${each.url}`)
  }
}

/** Microseconds of the server's CPU time, user and system, for each request. */
async function measure(server, load, milliseconds) {
  const bytes = encode(load.request)
  const before = await server.ask('cpu')
  const end = performance.now() + milliseconds
  const statuses = await sendAll(server.port, () => (performance.now() < end ? bytes : undefined))
  assert.ok(
    Object.keys(statuses).every(status => (load.refused ? isRefusal(status) : status === '200')),
    JSON.stringify(statuses)
  )
  return (
    ((await server.ask('cpu')) - before) /
    Object.values(statuses).reduce((sum, count) => sum + count)
  )
}

export default async function peers({ only, loads, flags, starts, rounds, svg }) {
  const loadKeys = loads?.split(',') ?? Object.keys(LOADS)
  const names = only?.split(',') ?? Object.keys(TITLES)
  const samples = Object.fromEntries(
    names.map(name => [name, Object.fromEntries(loadKeys.map(key => [key, []]))])
  )

  // One process can be lucky with its compiler or its memory, so each contender is started several times.
  for (let start = 0; start < starts; start++) {
    const servers = new Map()
    for (const name of shuffled(names)) servers.set(name, await startServer(name, flags))
    for (const key of loadKeys) {
      const load = LOADS[key]
      progress(`peers: start ${start + 1} of ${starts}, ${load.title}`)
      const taking = names.filter(name => takesPart(name, load))
      for (const name of taking) await checkAnswers(name, servers.get(name).port, load)
      for (const name of shuffled(taking)) await measure(servers.get(name), load, WARM_UP_MS)
      for (let round = 0; round < rounds; round++) {
        for (const name of shuffled(taking)) {
          samples[name][key].push(await measure(servers.get(name), load, ROUND_MS))
        }
      }
    }
    for (const server of servers.values()) server.stop()
  }

  const row = (title, valuesOf, digits) => [
    title,
    ...loadKeys.map(valuesOf).map(values => (values.length === 0 ? '-' : summary(values, digits)))
  ]
  const ratioRows = RATIOS.filter(
    ([name, baseline]) => names.includes(name) && names.includes(baseline)
  ).map(([name, baseline, title]) =>
    row(title, key => ratios(samples[name][key], samples[baseline][key]), 2)
  )
  if (svg !== undefined) {
    const bars = key =>
      names
        .filter(name => samples[name][key].length > 0 && !CONTROLS.includes(name))
        .map(name => ({
          title: TITLES[name],
          value: median(samples[name][key]),
          ours: name.startsWith('args')
        }))
    writeFileSync(svg, chart(loadKeys.map(key => ({ title: LOADS[key].title, bars: bars(key) }))))
  }
  return table(
    ['µs of server CPU per request', ...loadKeys.map(key => LOADS[key].title)],
    [...names.map(name => row(TITLES[name], key => samples[name][key], 1)), ...ratioRows]
  )
}
