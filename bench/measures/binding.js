import assert from 'node:assert/strict'
import { parse } from 'node:querystring'
import Fastify from 'fastify'
import { addRoutes } from '../contenders/args.js'
import { LOADS } from '../loads.js'
import { summary, table } from '../statistics.js'

/** Calls the plugin's hooks on a request that is already parsed: no socket, router, parser or serializer. */
export default async function binding() {
  const routes = []
  await addRoutes(
    Fastify().addHook('onRoute', options => {
      routes.push(options)
    })
  ).ready()
  const payload = { readableEncoding: null, readableFlowing: null, prependListener() {} }
  const reply = { sent: false }

  const calls = Object.values(LOADS)
    .filter(load => !load.declaresReply)
    .map(({ title, refused = false, request: { method, url, body, headers: sent } }) => {
      const {
        preParsing: [preParsing] = [],
        preHandler: [preHandler]
      } = routes.find(route => route.method === method && url.startsWith(route.url.split(':')[0]))
      const headers = { ...sent, ...(body && { 'content-length': String(body.length) }) }
      const [params, query, parsed, raw] = [
        { id: '42' },
        { ...parse(url.split('?')[1]) },
        body && JSON.parse(body),
        { headers }
      ]
      const done = error => assert.equal(error !== undefined, refused)
      const call = () => {
        const request = { method, url, params, query, headers, raw, body: parsed, args: undefined }
        preParsing?.(request, reply, payload, Boolean)
        preHandler(request, reply, done)
      }
      return { title, call, count: body?.length > 10_000 ? 500 : 50_000, samples: [] }
    })

  for (let round = 0; round < 21; round++) {
    for (const { call, count, samples } of calls) {
      const start = performance.now()
      for (let done = 0; done < count; done++) call()
      samples.push(((performance.now() - start) * 1000) / count)
    }
  }
  return table(
    ['binding alone', 'µs'],
    calls.map(({ title, samples }) => [title, summary(samples, 2)])
  )
}
