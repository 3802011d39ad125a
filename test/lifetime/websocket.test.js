import { once } from 'node:events'
import websocket from '@fastify/websocket'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, head, logTo, openSocket, signal, until } from '../helpers.js'

const CLIENTS = {
  async injectWS(app) {
    await app.ready()
    const socket = await app.injectWS('/?room=a', { headers: { authorization: 'Bearer ada' } })
    return () => socket.terminate()
  },
  async 'a socket'(app) {
    const socket = await openSocket(app)
    const headers = {
      authorization: 'Bearer ada',
      connection: 'upgrade',
      upgrade: 'websocket',
      'sec-websocket-version': 13,
      'sec-websocket-key': Buffer.alloc(16).toString('base64')
    }
    socket.write(head('GET /?room=a', headers))
    await once(socket, 'data')
    return () => socket.destroy()
  }
}

for (const [name, connect] of Object.entries(CLIENTS)) {
  t.test(`through ${name}, a resource lasts as long as the WebSocket`, async t => {
    const app = await createApp(t, { companions: [websocket] })
    const [events, opened] = [[], signal()]
    const token = arg.header('authorization', Type.String(), { scheme: 'Bearer' })
    const user = arg.resolve({ token }, ({ token }, { defer, signal }) => {
      signal.addEventListener('abort', () => events.push('abort'))
      defer(() => events.push('release'))
      return token
    })
    const schema = { args: { user, room: arg.query() } }
    app.get('/', { websocket: true, schema }, (_, request) => opened.fire(request.args))

    const close = await connect(app)
    t.strictSame([await opened, events], [{ user: 'ada', room: 'a' }, []])
    close()
    await until(() => events.length === 2)
    t.strictSame(events, ['abort', 'release'])
  })

  t.test(`through ${name}, a transaction rolls back when the handler ends`, async t => {
    const lines = []
    const server = { logger: { level: 'error', ...logTo(lines) } }
    const app = await createApp(t, { companions: [websocket], server })
    const rolledBack = signal()
    const tx = arg.transaction({}, (_, { use }) => use(1).catch(rolledBack.fire))
    app.get('/', { websocket: true, schema: { args: { tx } } }, async () => {})

    const close = await connect(app)
    t.match(await rolledBack, { code: 'FST_ARGS_NOT_COMMITTED' })
    t.strictSame(
      lines.map(line => line.err.code),
      ['FST_ARGS_NOT_COMMITTED']
    )
    close()
  })
}
