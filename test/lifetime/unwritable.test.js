// A reply that Fastify or Node would refuse to write must not be committed first.
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { connect } from 'node:http2'
import { Readable } from 'node:stream'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, exchange, head, listen, logTo, openSocket, signal, until } from '../helpers.js'

/** A transaction that adds "committed" or the reason for its rollback to a list. */
function noting(endings) {
  return arg.transaction({}, (_, { use }) =>
    use({}).then(
      () => endings.push('committed'),
      error => endings.push(error)
    )
  )
}

async function statusOverHttp2(app) {
  const session = connect(await listen(app))
  const [headers] = await once(session.request({ ':path': '/' }), 'response')
  session.destroy()
  return headers[':status']
}

async function outcomeOf(t, answer, { http2, args, ...options } = {}) {
  const endings = []
  const app = await createApp(t, { server: { http2 } })
  const schema = { args: { tx: noting(endings), ...args } }
  app.get('/', { ...options, schema }, async (_, reply) => answer(reply))
  const status = http2 ? await statusOverHttp2(app) : (await exchange(app, head('GET /'))).status
  await until(() => endings.length > 0)
  return `${status} ${endings[0] === 'committed' ? 'committed' : 'rolled back'}`
}

async function consumed() {
  const response = new Response('a')
  await response.text()
  return response
}

function locked() {
  const stream = new Blob(['a']).stream()
  stream.getReader()
  return stream
}

const UNWRITABLE = {
  'a redirect that is not escaped': reply => reply.redirect('/users/Łukasz'),
  'a line break in a header': reply => reply.header('x-name', 'a\r\nb').send('a'),
  'a bad value among several': reply => reply.header('set-cookie', ['a=1', 'b=Ł']).send('a'),
  'two bad headers': reply => reply.headers({ 'x-a': 'Ł', 'x b': '1' }).send('a'),
  'a bad status message': reply => Object.assign(reply.raw, { statusMessage: 'Ł' }) && 'a',
  'an object as text/csv': reply => reply.type('text/csv').send({ a: 1 }),
  'a consumed Response': consumed,
  'a Response with a bad header': () => new Response('a', { headers: { 'x-a': 'a\x01' } }),
  'a Response with no status': () => Response.error(),
  'a locked web stream': locked,
  'a file that is missing': () => createReadStream(new URL('missing', import.meta.url)),
  'a destroyed stream': () => Readable.from(['a']).destroy()
}

for (const [name, answer] of Object.entries(UNWRITABLE)) {
  t.test(name, async t => t.equal(await outcomeOf(t, answer), '500 rolled back'))
}

t.test('what a hook or a beforeSend function spoils', async t => {
  t.equal(await outcomeOf(t, () => 'a', { onSend: async () => 1 }), '500 rolled back')
  const spoil = arg.resolve({}, (_, { reply, beforeSend }) => {
    beforeSend(() => {
      reply.header('x-a', 'Ł')
    })
  })
  t.equal(await outcomeOf(t, () => 'a', { args: { spoil } }), '500 rolled back')
})

t.test('no beforeSend function runs for such a reply', async t => {
  const args = { save: arg.resolve({}, (_, { beforeSend }) => beforeSend(() => t.fail('it ran'))) }
  t.equal(await outcomeOf(t, reply => reply.redirect('/Ł'), { args }), '500 rolled back')
})

t.test('HTTP/2 has rules of its own', async t => {
  const withHeader = (...header) =>
    outcomeOf(t, reply => reply.header(...header).send('a'), { http2: true })
  t.equal(await withHeader('keep-alive', 'timeout=5'), '500 rolled back')
  t.equal(await withHeader('etag', ['"a"', '"b"']), '500 rolled back')
  t.equal(await withHeader('x-a', ['a', 'b']), '200 committed')
})

t.test('a reply that can be written commits', async t => {
  const answers = [
    reply => reply.header('x-a', 'é').header('x-b', 1).send(),
    () => new Uint8Array(1),
    () => new Response('a'),
    () => new Blob(['a']).stream(),
    () => createReadStream(new URL(import.meta.url))
  ]
  for (const answer of answers) t.equal(await outcomeOf(t, answer), '200 committed')
})

t.test('a reply that hangs in a hook is not logged as hijacked', async t => {
  const [lines, endings, held] = [[], [], signal()]
  const app = await createApp(t, { server: { logger: { level: 'error', ...logTo(lines) } } })
  const onSend = () => held.fire()
  app.get('/', { onSend, schema: { args: { tx: noting(endings) } } }, async () => 'a')
  const socket = await openSocket(app)
  socket.write(head('GET /'))
  await held

  // The commit is waited for a while after the client has left.
  const setTimer = setTimeout
  t.intercept(globalThis, 'setTimeout', {
    value: (callback, delay) => setTimer(callback, delay === 30_000 ? 1 : delay)
  })
  socket.destroy()
  await until(() => endings.length > 0)
  t.match(endings[0].message, /an onSend or preSerialization hook held the reply/)
  t.match(lines, [{ msg: 'a reply was never written, and its transaction was rolled back' }])
})

t.test('pipelined requests share one listener on their socket', async t => {
  const [endings, warnings, release] = [[], [], signal()]
  process.on('warning', ({ name }) => warnings.push(name))
  const app = await createApp(t)
  let started = 0
  app.get('/', { schema: { args: { tx: noting(endings) } } }, async () => {
    if (++started === 20) release.fire('a')
    return release
  })
  const socket = await openSocket(app)
  socket.write(head('GET /', { connection: 'keep-alive' }).toString().repeat(20))
  await until(() => endings.length === 20)
  t.strictSame(endings, Array(20).fill('committed'))
  t.notOk(warnings.includes('MaxListenersExceededWarning'))
  socket.destroy()
})
