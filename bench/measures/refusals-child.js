// Measures one input of bench/hostile, and prints the figures as JSON.
import assert from 'node:assert/strict'
import cookie from '@fastify/cookie'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import fastifyArgs from 'fastify-args'
import { median } from '../statistics.js'

const ROUNDS = 5
/** No further round starts once a size has cost this much. */
const BUDGET_MS = 1500

const [href, index] = process.argv.slice(2)
const input = (await import(href)).default[index]
const { url = '/', sizes = [100_000, 1_000_000] } = input

function requestOf(bytes) {
  const request = input.request(bytes)
  return { method: request.payload === undefined ? 'GET' : 'POST', url, ...request }
}

function appWith(route) {
  return Fastify({ routerOptions: { maxParamLength: sizes[1] * 2 } })
    .register(cookie, { secret: 'a secret that signs the cookies of the benchmark' })
    .register(formbody)
    .register(multipart)
    .register(fastifyArgs, input.plugin ?? {})
    .register(async app => app.route({ method: requestOf(1000).method, url, ...route }))
}

/** Fastify leaves a multipart body unread, so the parser's share needs a handler that reads. */
async function readParts(request) {
  if (!request.isMultipart()) return {}
  try {
    for await (const part of request.parts()) await part.toBuffer?.()
  } catch {}
  return {}
}

const ours = appWith({ schema: { args: input.args }, handler: async () => ({}) })
const plain = appWith({ handler: readParts })

async function cpuOf(app, bytes) {
  const request = requestOf(bytes)
  // Or this request would pay for the garbage of the last.
  globalThis.gc()
  const start = process.cpuUsage()
  const response = await app.inject(request)
  const { user, system } = process.cpuUsage(start)
  return { milliseconds: (user + system) / 1000, response }
}

let status
async function costsAt(bytes) {
  const times = { ours: [], plain: [] }
  for (let spent = 0; times.ours.length < ROUNDS && spent < BUDGET_MS;) {
    const { milliseconds, response } = await cpuOf(ours, bytes)
    status = response.statusCode
    assert.ok(status < 500, `${input.name}: ${response.body.slice(0, 300)}`)
    times.ours.push(milliseconds)
    times.plain.push((await cpuOf(plain, bytes)).milliseconds)
    spent += milliseconds + times.plain.at(-1)
  }
  return { ours: median(times.ours), plain: median(times.plain) }
}

// The first requests pay for start-up and for compiling.
await costsAt(sizes[0] / 10)
const small = await costsAt(sizes[0])
const large = await costsAt(sizes[1])
assert.equal(status, input.status ?? status, `${input.name}: answered ${status}`)
console.log(JSON.stringify({ status, small, large }))
