import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import cookie from '@fastify/cookie'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import fastifyArgs from 'fastify-args'

export { sleep }
export const JSON_TYPE = 'application/json'
export const FORM_TYPE = 'application/x-www-form-urlencoded'

/** For a test that needs a database, a tracer, another process or seconds of work, in a file that is otherwise fast. */
export const SLOW = { skip: process.env.FAST ? 'only the fast tests are run' : false }

/** An app with the plugin, closed when the test ends. */
export async function createApp(t, { server, plugin, companions = [] } = {}) {
  const app = Fastify({ forceCloseConnections: true, ...server })
  t.teardown(() => app.close())
  for (const companion of companions) await app.register(...[companion].flat())
  await app.register(fastifyArgs, plugin ?? {})
  return app
}

export const COMPANIONS = [
  [cookie, { secret: 'a secret that signs the cookies of the tests' }],
  formbody,
  multipart
]

/**
 * Declares one route, and gives a function that sends it a request.
 * That gives the status with the bound arguments or the error.
 */
export async function route(
  t,
  args,
  { url = '/', method = 'POST', options, setup, ...appOptions } = {}
) {
  const app = await createApp(t, { companions: COMPANIONS, ...appOptions })
  await setup?.(app)
  let seen
  app.addHook('onError', async (request, reply, error) => {
    seen = { error, issues: error.issues }
  })
  app.route({
    method,
    url,
    ...options,
    schema: { ...options?.schema, args },
    handler: async request => {
      seen = { args: request.args, request }
      return {}
    }
  })
  await app.ready()

  async function send(request = {}) {
    seen = undefined
    const response = await app.inject({
      method: [method].flat()[0],
      url,
      ...(typeof request === 'string' ? { url: request } : request)
    })
    return { status: response.statusCode, response, ...seen }
  }
  /** Sends exact bytes over a socket. */
  send.raw = async (...pieces) => {
    seen = undefined
    return { ...(await exchange(app, ...pieces)), ...seen }
  }
  return Object.assign(send, { app })
}

export function body(payload, type = JSON_TYPE) {
  return { payload, headers: { 'content-type': type } }
}

export function json(value) {
  return body(JSON.stringify(value))
}

/** A request that carries a FormData as a browser would encode it. */
export async function formData(entries) {
  const form = new FormData()
  for (const entry of entries) form.append(...entry)
  const encoded = new Response(form)
  return body(Buffer.from(await encoded.arrayBuffer()), encoded.headers.get('content-type'))
}

/** The issues of a result as `in name code`. */
export function brief({ issues }) {
  return issues?.map(issue => `${issue.in} ${issue.name} ${issue.code}`)
}

/** The error that stops a route with these arguments from starting. */
export function startUpError(t, args, options) {
  return route(t, args, options).then(
    () => undefined,
    error => error
  )
}

export async function listen(app) {
  if (!app.server.listening) await app.listen({ host: '127.0.0.1', port: 0 })
  return app.listeningOrigin
}

export async function openSocket(app) {
  await listen(app)
  const socket = connect(app.server.address().port, '127.0.0.1')
    .setNoDelay()
    .on('error', () => {})
  await once(socket, 'connect')
  return socket
}

export function head(line, headers = {}) {
  const lines = Object.entries({ host: 'test', connection: 'close', ...headers }).flatMap(
    ([name, values]) => [values].flat().map(value => `${name}: ${value}\r\n`)
  )
  return Buffer.from(`${line} HTTP/1.1\r\n${lines.join('')}\r\n`, 'latin1')
}

/** Writes each piece as a packet of its own, and gives the response. */
export async function exchange(app, ...pieces) {
  const socket = await openSocket(app)
  let text = ''
  socket.on('data', chunk => {
    text += chunk
  })
  const closed = new Promise(resolve => socket.on('close', resolve))
  for (const piece of pieces) {
    socket.write(piece)
    await sleep(2)
  }
  await closed
  return { status: Number(text.split(' ')[1]), text }
}

export function signal() {
  let fire
  return Object.assign(
    new Promise(resolve => {
      fire = resolve
    }),
    { fire }
  )
}

export async function until(condition) {
  while (!condition()) await sleep(5)
}

/** Logger options that keep each line, parsed. */
export function logTo(lines) {
  return { stream: { write: line => lines.push(JSON.parse(line)) } }
}

/** Server options for a query parser. Fastify 5.0.0 takes it only outside `routerOptions`. */
export function withQueryParser(querystringParser) {
  return { querystringParser, routerOptions: { querystringParser } }
}
