import { fork } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'

const CONNECTIONS = 16
const NODE_FLAGS = {
  default: [],
  // The young generation starts at its full size, or the contender that loads the most code would
  // have the largest.
  equal: [
    '--expose-gc',
    '--min-semi-space-size=16',
    '--import',
    new URL('keep-tick.js', import.meta.url).href
  ]
}

export async function startServer(name, flags = 'equal') {
  if (!Object.hasOwn(NODE_FLAGS, flags)) throw new Error('--flags takes equal or default')
  const child = fork(new URL('server.js', import.meta.url), [name], {
    execArgv: NODE_FLAGS[flags],
    env: { ...process.env, NODE_ENV: 'production' }
  })
  const died = once(child, 'exit').then(() => {
    throw new Error(`${name} has stopped`)
  })
  died.catch(() => {})
  const answer = async () => (await Promise.race([once(child, 'message'), died]))[0]
  const port = await answer()
  // Elysia's adapter outlives SIGTERM.
  return {
    port,
    ask: question => child.send(question) && answer(),
    stop: () => child.kill('SIGKILL')
  }
}

export function encode({ method, url, headers, body }) {
  const all = {
    host: 'bench',
    ...headers,
    ...(body && { 'content-length': Buffer.byteLength(body) })
  }
  return Buffer.from(
    `${method} ${url} HTTP/1.1\r\n${Object.entries(all)
      .map(([name, value]) => `${name}: ${value}\r\n`)
      .join('')}\r\n${body ?? ''}`
  )
}

function isWhole(response) {
  const bodyStart = response.indexOf('\r\n\r\n') + 4
  if (bodyStart < 4) return false
  const length = /content-length: (\d+)/i.exec(response)?.[1]
  if (length === undefined) return response.endsWith('0\r\n\r\n')
  return response.length >= bodyStart + Number(length)
}

function sendOn(socket, next, statuses) {
  return new Promise((resolve, reject) => {
    let response = ''
    const onTimeout = () => reject(new Error('no answer'))
    function send() {
      const bytes = next()
      if (bytes !== undefined) return socket.write(bytes)
      resolve(socket.off('data', onData).off('error', reject).off('timeout', onTimeout))
    }
    function onData(chunk) {
      response += chunk
      if (!isWhole(response)) return
      const status = response.slice(9, 12)
      statuses[status] = (statuses[status] ?? 0) + 1
      response = ''
      send()
    }
    socket.on('data', onData).on('error', reject).on('timeout', onTimeout)
    send()
  })
}

/** Connections that stay open between bursts of requests. */
export function connectTo(port) {
  const open = () =>
    connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1').setTimeout(30_000)
  const sockets = Array.from({ length: CONNECTIONS }, open)
  /** The count of each status so far. */
  const statuses = {}
  return {
    statuses,
    /** Sends what `next` gives, one request at a time on each connection, until it gives nothing. */
    send: next => Promise.all(sockets.map(socket => sendOn(socket, next, statuses))),
    close: () => sockets.forEach(socket => socket.destroy())
  }
}

/** Sends one burst, and gives the count of each status. */
export async function sendAll(port, next) {
  const client = connectTo(port)
  await client.send(next)
  client.close()
  return client.statuses
}
