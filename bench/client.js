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

/**
 * Sends what `next` gives, one request at a time on each connection, until it gives nothing.
 * Gives the count of each status.
 */
export async function sendAll(port, next) {
  const statuses = {}
  await Promise.all(
    Array.from(
      { length: CONNECTIONS },
      () =>
        new Promise((resolve, reject) => {
          const socket = connect(port, '127.0.0.1')
            .setNoDelay()
            .setEncoding('latin1')
            .setTimeout(30_000, () => reject(new Error('no answer')))
            .on('error', reject)
          const send = () => {
            const bytes = next()
            if (bytes === undefined) resolve(socket.destroy())
            else socket.write(bytes)
          }
          let text = ''
          socket.on('connect', send).on('data', chunk => {
            text += chunk
            const bodyStart = text.indexOf('\r\n\r\n') + 4
            const length = /content-length: (\d+)/i.exec(text)?.[1]
            if (
              bodyStart < 4 ||
              (length === undefined
                ? !text.endsWith('0\r\n\r\n')
                : text.length < bodyStart + Number(length))
            ) {
              return
            }
            const status = text.slice(9, 12)
            statuses[status] = (statuses[status] ?? 0) + 1
            text = ''
            send()
          })
        })
    )
  )
  return statuses
}
