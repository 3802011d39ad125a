import { connect } from 'node:http2'
import { PassThrough } from 'node:stream'
import compress from '@fastify/compress'
import Fastify from 'fastify'
import { arg } from 'fastify-args'
import t from 'tap'
import {
  COMPANIONS,
  createApp,
  exchange,
  head,
  listen,
  logTo,
  openSocket,
  route,
  signal,
  sleep,
  until
} from '../helpers.js'

const BODY = { 'content-type': 'application/json', 'content-length': 2 }
const REQUEST = Buffer.concat([head('POST /', BODY), Buffer.from('{}')])
const boom = () => {
  throw new Error('boom')
}

/** A route whose first guard takes a resource. `events` tells what happened to that, in order. */
async function withResource(t, { args, options, server, handler = async () => ({}) }) {
  const app = await createApp(t, { companions: COMPANIONS, server })
  const events = []
  const scene = { app, events, acquired: signal(), aborted: signal(), released: signal() }
  const resource = arg.guard({}, (_, { defer, beforeSend, signal }) => {
    signal.addEventListener('abort', () => scene.aborted.fire(events.push('abort')))
    beforeSend(() => events.push('commit'))
    defer(({ error, statusCode }) =>
      scene.released.fire(events.push(`release ${statusCode} ${error?.code ?? error?.message}`))
    )
    scene.acquired.fire()
    return true
  })
  app.post(
    '/',
    { ...options, schema: { args: { resource, ...args?.(scene) } } },
    (request, reply) => handler(scene, reply)
  )
  await listen(app)
  scene.ended = () => scene.released.then(() => sleep(20)).then(() => events)
  return scene
}

const ANSWERED = {
  success: [{}, ['commit', 'release 200 undefined']],
  'a handler that throws': [{ handler: boom }, ['release 500 boom']],
  'a handler that rejects': [{ handler: async () => boom() }, ['release 500 boom']],
  'a failure that the error handler turns into a redirect': [
    {
      handler: boom,
      options: {
        errorHandler: (_, __, reply) => {
          reply.redirect('/', 303)
        }
      }
    },
    ['release 303 boom']
  ],
  'a 4xx reply': [{ handler: (_, reply) => reply.code(409).send({}) }, ['release 409 undefined']],
  'a web Response with a 4xx': [
    { handler: () => new Response('', { status: 409 }) },
    ['release 409 undefined']
  ],
  'a reply that cannot be serialized': [
    { handler: () => ({ toJSON: boom }) },
    ['release 500 boom']
  ],
  'a sibling resolver that throws': [
    {
      args: ({ events }) => ({
        a: arg.resolve({}, boom),
        b: arg.resolve({}, () => sleep(20).then(() => events.push('b')))
      })
    },
    ['b', 'release 500 boom']
  ],
  "a later guard's refusal": [
    { args: () => ({ deny: arg.guard({}, () => false) }) },
    ['release 403 FST_ARGS_FORBIDDEN']
  ],
  'invalid input': [{ args: () => ({ q: arg.query() }) }, ['release 400 FST_ERR_VALIDATION']],
  'a streamed reply': [
    {
      handler({ events }) {
        const stream = new PassThrough()
        stream.write('a')
        sleep(20).then(() => stream.end(String(events.push('stream ends'))))
        return stream
      }
    },
    ['commit', 'stream ends', 'release 200 undefined']
  ],
  'a stream that fails, which aborts no signal': [
    {
      async handler(_, reply) {
        const stream = new PassThrough()
        stream.write('a')
        sleep(20).then(() => stream.destroy(new Error('boom')))
        return reply.send(stream)
      }
    },
    ['commit', 'release 200 undefined']
  ],
  'a hijacked reply': [
    {
      async handler({ events }, reply) {
        reply.hijack()
        sleep(20).then(() => reply.raw.end(String(events.push('raw ends'))))
      }
    },
    ['raw ends', 'release 200 undefined']
  ],
  'a handler that goes on after its reply': [
    {
      async handler({ events }, reply) {
        reply.send({})
        await sleep(30)
        events.push('handler ends')
      }
    },
    ['commit', 'handler ends', 'release 200 undefined']
  ],
  // Fastify stops the timer of a request once its body has been read, so this one has none.
  'a handler timeout': [
    {
      request: head('POST /'),
      skip: !('handlerTimeout' in Fastify().initialConfig) && 'this Fastify has no handlerTimeout',
      options: { handlerTimeout: 40 },
      handler: ({ events }) => sleep(120).then(() => events.push('handler ends'))
    },
    ['handler ends', 'release 503 FST_ERR_HANDLER_TIMEOUT']
  ]
}

for (const [title, [scenario, expected]] of Object.entries(ANSWERED)) {
  t.test(`defer runs once after ${title}`, { skip: scenario.skip }, async t => {
    const scene = await withResource(t, scenario)
    await exchange(scene.app, scenario.request ?? REQUEST)
    t.strictSame(await scene.ended(), expected)
  })
}

const outlast = async ({ aborted, events }) => {
  await aborted
  await sleep(20)
  return events.push('work ends')
}
const streamForever = reply => {
  const stream = new PassThrough()
  stream.write('a')
  return reply.send(stream)
}
const upload = type => head('POST /', { 'content-type': type, 'content-length': 100 })

const LEFT = {
  'the upload': [{ request: upload('application/json') }, ['abort', /^release/]],
  'an upload that is buffered': [
    { request: upload('application/json'), args: () => ({ raw: arg.rawBody() }) },
    ['abort', /^release/]
  ],
  'a multipart upload': [
    { request: upload('multipart/form-data; boundary=b'), args: () => ({ file: arg.file() }) },
    ['abort', /^release/]
  ],
  'a guard before a multipart upload': [
    {
      request: upload('multipart/form-data; boundary=b'),
      args: scene => ({ slow: arg.guard({}, () => outlast(scene)), file: arg.file() })
    },
    ['abort', 'work ends', /^release/]
  ],
  'a resolver': [
    { args: scene => ({ slow: arg.resolve({}, () => outlast(scene)) }) },
    ['abort', 'work ends', 'commit', /^release 200/]
  ],
  'a hook of the app, after which no handler starts': [
    { options: { preHandler: () => sleep(60) }, handler: ({ events }) => events.push('handler') },
    ['abort', 'release 200 FST_ARGS_CLIENT_LEFT']
  ],
  'the handler': [
    { handler: outlast, options: { onSend: () => sleep(10) } },
    ['abort', 'work ends', 'commit', 'release 200 undefined']
  ],
  'a handler that then gives nothing': [
    {
      handler: async scene => {
        await outlast(scene)
      }
    },
    ['abort', 'work ends', 'release 200 FST_ARGS_CLIENT_LEFT']
  ],
  'a handler that replies from a callback': [
    {
      handler: (scene, reply) => {
        outlast(scene).then(() => reply.send({}))
      }
    },
    ['abort', 'work ends', 'commit', /^release/]
  ],
  'a stream whose handler returned the reply': [
    { handler: async (_, reply) => streamForever(reply) },
    ['commit', 'abort', /^release/]
  ]
}

for (const [[title, [scenario, expected]], leave] of Object.entries(LEFT).flatMap(entry => [
  [entry, 'destroy'],
  [entry, 'resetAndDestroy']
])) {
  t.test(`defer runs once when the client leaves (${leave}) during ${title}`, async t => {
    const scene = await withResource(t, scenario)
    const socket = await openSocket(scene.app)
    socket.write(scenario.request ?? REQUEST)
    await scene.acquired
    await sleep(15)
    socket[leave]()
    await scene.ended()
    await sleep(60)
    t.match(scene.events, expected)
    t.equal(scene.events.length, expected.length)
  })
}

t.test('an HTTP/2 client that resets its stream has left', async t => {
  const scene = await withResource(t, {
    server: { http2: true },
    args: () => ({ body: arg.body() }),
    handler: outlast
  })
  const client = connect(scene.app.listeningOrigin)
  const stream = client
    .request({ ':method': 'POST', 'content-type': 'application/json' })
    .on('error', () => {})
    .end('{}')
  await scene.acquired
  await sleep(30)
  stream.close(8)
  t.match(await scene.ended(), ['abort', 'work ends'])
  t.equal(scene.events.filter(event => event.startsWith('release')).length, 1)
  client.destroy()
})

t.test('a pipelined request that waits for its turn is released too', async t => {
  const scene = await withResource(t, { handler: outlast })
  const socket = await openSocket(scene.app)
  socket.write(
    Buffer.concat(
      [0, 1].flatMap(() => [
        head('POST /', { ...BODY, connection: 'keep-alive' }),
        Buffer.from('{}')
      ])
    )
  )
  await scene.acquired
  await sleep(15)
  socket.destroy()
  await until(() => scene.events.filter(event => event.startsWith('release')).length === 2)
  t.equal(scene.events.filter(event => event === 'abort').length, 2)
})

t.test('releases run last in first out, each awaited, and a failure is logged', async t => {
  const [order, lines] = [[], []]
  const v = arg.resolve({}, (_, { defer }) => {
    defer(() => order.push(1))
    defer(boom)
    defer(async () => {
      await sleep(10)
      order.push(3)
      boom()
    })
  })
  await (
    await route(t, { v }, { server: { logger: logTo(lines) } })
  )()
  await until(() => order.length === 2)
  t.strictSame([order, lines.filter(line => line.err?.message === 'boom').length], [[3, 1], 2])
})

t.test('the client gets the error of beforeSend, and so does defer', async t => {
  const released = signal()
  const v = arg.resolve({}, (_, { defer, beforeSend }) => {
    beforeSend(async () => {
      throw Object.assign(new Error('conflict'), { statusCode: 409 })
    })
    beforeSend(() => t.fail('a later commit ran'))
    defer(released.fire)
  })
  t.match((await (await route(t, { v }))()).response.json(), {
    statusCode: 409,
    message: 'conflict'
  })
  t.match(await released, { statusCode: 409, error: { message: 'conflict' } })
})

t.test('the error of beforeSend has no header of the reply that it replaces', async t => {
  const app = await createApp(t, { companions: [compress] })
  const v = arg.resolve({}, (_, { beforeSend }) => beforeSend(boom))
  app.get('/', { schema: { args: { v } } }, async (_, reply) => {
    reply.code(201).header('location', '/new')
    return { text: 'a'.repeat(2000) }
  })
  const response = await fetch(await listen(app), { headers: { 'accept-encoding': 'gzip' } })
  t.strictSame(
    [response.status, response.headers.get('location'), (await response.json()).message],
    [500, null, 'boom']
  )
})
