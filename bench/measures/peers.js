import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { chart } from '../chart.js'
import { connectTo, encode, sendAll, startServer } from '../client.js'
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
const WARM_UP_MS = 1500
const TURN_MS = 20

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

/** Gives the same request until some time has passed. */
function repeat(bytes, milliseconds) {
  const end = performance.now() + milliseconds
  return () => (performance.now() < end ? bytes : undefined)
}

/** One server under one load. */
async function trialOf(server, load) {
  const bytes = encode(load.request)
  const client = connectTo(server.port)
  const cpuBefore = await server.ask('cpu')
  let spent = 0
  return {
    /** A slow server, whose turn takes longer, then sits some out. */
    async takeTurn(round) {
      if (spent > round * TURN_MS) return
      const start = performance.now()
      await client.send(repeat(bytes, TURN_MS))
      spent += performance.now() - start
    },
    /** Microseconds of CPU time for each request, with the collector's work between the turns. */
    async finish() {
      const cpu = (await server.ask('cpu')) - cpuBefore
      client.close()
      const counts = Object.entries(client.statuses)
      const isExpected = ([status]) => (load.refused ? isRefusal(status) : status === '200')
      assert.ok(counts.every(isExpected), JSON.stringify(client.statuses))
      return cpu / counts.reduce((sum, [, count]) => sum + count, 0)
    }
  }
}

/** The machine's speed changes within a second, so only short turns let it weigh the same on all. */
async function measure(servers, load, rounds) {
  for (const { port } of shuffled(servers)) {
    await sendAll(port, repeat(encode(load.request), WARM_UP_MS))
  }
  const trials = await Promise.all(servers.map(server => trialOf(server, load)))
  for (let round = 0; round < rounds; round++) {
    for (const trial of shuffled(trials)) await trial.takeTurn(round)
  }
  return Promise.all(trials.map(trial => trial.finish()))
}

export default async function peers({ only, loads, flags, starts, rounds = 70, svg }) {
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
      const figures = await measure(
        taking.map(name => servers.get(name)),
        load,
        rounds
      )
      taking.forEach((name, at) => samples[name][key].push(figures[at]))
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
