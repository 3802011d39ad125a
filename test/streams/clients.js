// A client for each protocol that sends and reads piece by piece, and keeps to one connection.
import { Agent, request as httpRequest } from 'node:http'
import { connect, constants } from 'node:http2'
import { text } from 'node:stream/consumers'
import { createApp, listen, until } from '../helpers.js'

export const JSON_LINES = 'application/jsonl'

async function answerOf(response, beforeReading) {
  const { status, stream } = await response
  await beforeReading?.()
  return { status, body: JSON.parse(await text(stream)) }
}

/** A reply of which nothing is read before `until` or `rest` is called. */
function downloadOf({ status, headers, stream, isWhole }, leave) {
  const download = { status, headers, stream, leave, text: '' }
  const ended = new Promise(resolve => stream.once('close', () => resolve(isWhole())))
  stream.on('error', () => {})
  let isReading = false
  function read() {
    if (!isReading) stream.setEncoding('utf8').on('data', chunk => (download.text += chunk))
    isReading = true
  }
  return Object.assign(download, {
    async until(part) {
      read()
      await until(() => download.text.includes(part))
    },
    async rest() {
      read()
      const whole = await ended
      return { status, whole, text: download.text }
    }
  })
}

function http1Client(origin) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  function open(method, path, headers) {
    const stream = httpRequest(origin + path, { agent, method, headers })
    const response = new Promise(resolve =>
      stream.once('response', reply => {
        const { statusCode: status, headers } = reply
        resolve({ status, headers, stream: reply, isWhole: () => reply.complete })
      })
    )
    return { stream, response, leave: () => stream.destroy() }
  }
  return { open, close: () => agent.destroy() }
}

function http2Client(origin) {
  const session = connect(origin, { maxSessionMemory: 100 }).on('error', () => {})
  function open(method, path, headers) {
    const controller = new AbortController()
    const stream = session.request(
      { ':method': method, ':path': path, ...headers },
      { signal: controller.signal }
    )
    const isWhole = () => stream.rstCode === constants.NGHTTP2_NO_ERROR
    const response = new Promise(resolve =>
      stream.once('response', headers =>
        resolve({ status: headers[':status'], headers, stream, isWhole })
      )
    )
    return { stream, response, leave: () => controller.abort() }
  }
  return { open, close: () => session.destroy(), closeWhenIdle: () => session.close() }
}

export const PROTOCOLS = {
  'HTTP/1.1': { server: {}, clientOf: http1Client },
  'HTTP/2': { server: { http2: true }, clientOf: http2Client }
}

/** Server options under which `app.close()` waits for every response. */
export const GENTLE_CLOSE = { forceCloseConnections: false }

/** Starts an app whose routes `declare` adds, and gives a client of it. */
export async function serve(t, { server, clientOf }, declare, options = {}) {
  const app = await createApp(t, { ...options, server: { ...server, ...options.server } })
  await declare(app)
  // Fastify may leave an idle HTTP/2 session open, and wait for it.
  app.addHook('preClose', async () => client.closeWhenIdle?.())
  const client = clientOf(await listen(app))
  t.teardown(client.close)

  function start(method, path = '/', headers = {}) {
    const call = client.open(method, path, headers)
    // A server that has refused a body may close while the client writes.
    call.stream.on('error', () => {})
    return { ...call, download: () => call.response.then(reply => downloadOf(reply, call.leave)) }
  }
  function open(path, headers, beforeReading) {
    const call = start('POST', path, { 'content-type': JSON_LINES, ...headers })
    return { ...call, answer: answerOf(call.response, beforeReading) }
  }
  function get(path, headers, method = 'GET') {
    const call = start(method, path, headers)
    call.stream.end()
    return Object.assign(call.download(), { leave: call.leave })
  }
  function post(payload, path, headers) {
    const { stream, answer } = open(path, headers)
    stream.end(payload)
    return answer
  }
  const getAll = async (...request) => (await get(...request)).rest()
  return { app, start, open, post, get, getAll }
}
