// Measures some inputs of bench/hostile, and prints the figures of each as a line of JSON.
import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import cookie from '@fastify/cookie'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import fastifyArgs from 'fastify-args'
import { isCloseCall } from './refusals-bounds.js'

/** An input that is well within the bounds after one round has no more. Any other has this many. */
const MOST_ROUNDS = 3

/** Of two samples the lesser, since the other may still pay for warming up and so hide growth. */
const lowMedian = times => times.toSorted((a, b) => a - b)[(times.length - 1) >> 1]

/** Makes the function that gives a request. Building one is slow, but a stream serves only once. */
function requestsOf({ url = '/', request }, bytes) {
  let last
  return () => {
    if (last === undefined || last.payload instanceof Readable) last = request(bytes)
    return { method: last.payload === undefined ? 'GET' : 'POST', url, ...last }
  }
}

function appWith(input, route) {
  const { url = '/', sizes, plugin = {} } = input
  const { method } = requestsOf(input, 1000)()
  return Fastify({ routerOptions: { maxParamLength: sizes[1] * 2 } })
    .register(cookie, { secret: 'a secret that signs the cookies of the benchmark' })
    .register(formbody)
    .register(multipart)
    .register(fastifyArgs, plugin)
    .register(async app => app.route({ method, url, ...route }))
}

/** Fastify leaves a multipart body unread, so the parser's share needs a handler that reads. */
async function readParts(request) {
  if (!request.isMultipart()) return {}
  try {
    for await (const part of request.parts()) await part.toBuffer?.()
  } catch {}
  return {}
}

async function cpuOf(app, request) {
  const start = process.cpuUsage()
  const response = await app.inject(request)
  const { user, system } = process.cpuUsage(start)
  return { milliseconds: (user + system) / 1000, response }
}

async function measure(input) {
  const apps = {
    ours: appWith(input, { schema: { args: input.args }, handler: async () => ({}) }),
    plain: appWith(input, { handler: readParts })
  }
  const [small, large] = input.sizes.map(bytes => ({
    next: requestsOf(input, bytes),
    ours: [],
    plain: []
  }))

  /** Sends one size to both routes, and gives our status. */
  async function sample(size) {
    let status
    for (const route of ['plain', 'ours']) {
      const request = size.next()
      // Or this request would pay for the garbage of the last.
      globalThis.gc()
      const { milliseconds, response } = await cpuOf(apps[route], request)
      size[route].push(milliseconds)
      status = response.statusCode
      if (route === 'ours') assert.ok(status < 500, `${input.name}: ${response.body.slice(0, 300)}`)
    }
    return status
  }

  // The first requests pay for start-up and for compiling.
  for (const app of Object.values(apps)) await app.inject(small.next())
  const mediansOf = ({ ours, plain }) => ({ ours: lowMedian(ours), plain: lowMedian(plain) })
  const costs = () => ({ small: mediansOf(small), large: mediansOf(large) })
  async function round() {
    await sample(small)
    await sample(small)
    return sample(large)
  }

  const status = await round()
  assert.equal(status, input.status ?? status, `${input.name}: answered ${status}`)
  if (isCloseCall(costs())) {
    while (large.ours.length < MOST_ROUNDS) await round()
  }
  await Promise.all(Object.values(apps).map(app => app.close()))
  return { status, ...costs() }
}

for (const { href, index } of JSON.parse(process.argv[2])) {
  const input = (await import(href)).default[index]
  console.log(JSON.stringify(await measure({ sizes: [100_000, 1_000_000], ...input })))
}
