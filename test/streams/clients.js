// A client for each protocol that sends a body piece by piece, and keeps to one connection.
import { Agent, request as httpRequest } from 'node:http'
import { connect } from 'node:http2'
import { text } from 'node:stream/consumers'
import { createApp, listen } from '../helpers.js'

export const JSON_LINES = 'application/jsonl'

async function answerOf(status, stream, beforeReading) {
  await beforeReading?.()
  return { status, body: JSON.parse(await text(stream)) }
}

function http1Client(origin) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  function open(path, headers, beforeReading) {
    const stream = httpRequest(origin + path, { agent, method: 'POST', headers })
    const answer = new Promise(resolve =>
      stream.once('response', reply => resolve(answerOf(reply.statusCode, reply, beforeReading)))
    )
    return { stream, answer, leave: () => stream.destroy() }
  }
  return { open, close: () => agent.destroy() }
}

function http2Client(origin) {
  const session = connect(origin, { maxSessionMemory: 100 })
  function open(path, headers, beforeReading) {
    const controller = new AbortController()
    const stream = session.request(
      { ':method': 'POST', ':path': path, ...headers },
      { signal: controller.signal }
    )
    const answer = new Promise(resolve =>
      stream.once('response', reply => resolve(answerOf(reply[':status'], stream, beforeReading)))
    )
    return {
      stream,
      answer,
      leave: () => controller.abort()
    }
  }
  return { open, close: () => session.destroy() }
}

export const PROTOCOLS = {
  'HTTP/1.1': { server: {}, clientOf: http1Client },
  'HTTP/2': { server: { http2: true }, clientOf: http2Client }
}

/** Starts an app whose routes `declare` adds, and gives a client of it. */
export async function serve(t, { server, clientOf }, declare, options = {}) {
  const app = await createApp(t, { ...options, server: { ...server, ...options.server } })
  await declare(app)
  const client = clientOf(await listen(app))
  t.teardown(client.close)

  function open(path = '/', headers = {}, beforeReading) {
    const call = client.open(path, { 'content-type': JSON_LINES, ...headers }, beforeReading)
    // A server that has refused a body may close while the client writes.
    call.stream.on('error', () => {})
    return call
  }
  function post(payload, path, headers) {
    const { stream, answer } = open(path, headers)
    stream.end(payload)
    return answer
  }
  return { app, open, post }
}
