// Earlier preParsing hooks expect the parser to start at once, and a guard may take its time.
import { Agent, request as httpRequest } from 'node:http'
import { PassThrough } from 'node:stream'
import { text } from 'node:stream/consumers'
import { createGunzip, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { arg } from 'fastify-args'
import rawBody from 'fastify-raw-body'
import t from 'tap'
import {
  body,
  COMPANIONS,
  createApp,
  FORM_TYPE,
  formData,
  json,
  listen,
  sleep
} from '../helpers.js'

const waiting = verdict => arg.guard({}, () => sleep(20, verdict))
const LONG = 'x'.repeat(300_000)

/** Sends over one socket, so that a body left unread blocks the request after it. */
function clientOf(t, origin) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  t.teardown(() => agent.destroy())
  return (url, { payload, headers }, { chunked = false } = {}) =>
    new Promise((resolve, reject) => {
      const length = chunked
        ? { 'transfer-encoding': 'chunked' }
        : { 'content-length': Buffer.byteLength(payload) }
      const options = { agent, method: 'POST', headers: { ...headers, ...length } }
      const signal = AbortSignal.timeout(20_000)
      httpRequest(origin + url, { ...options, signal }, async response =>
        resolve({ status: response.statusCode, ...JSON.parse(await text(response)) })
      )
        .on('error', reject)
        .end(payload)
    })
}

async function serve(t, { companions = [], preParsing }) {
  const app = await createApp(t, { companions: [...COMPANIONS, ...companions] })
  if (preParsing !== undefined) app.addHook('preParsing', preParsing)
  const user = waiting(true)
  const raw = arg.rawBody().convert(String)
  const routes = {
    '/json': { user, v: arg.body().optional() },
    '/form': { user, v: arg.form() },
    '/file': { user, v: arg.file().convert(file => file.text()) },
    '/late': { user: arg.guard({}, () => sleep(20, true), { stage: 'preHandler' }), v: arg.form() },
    '/raw': { user, v: raw },
    '/signed': { user, v: arg.guard({ raw }, ({ raw }) => sleep(20, raw)) },
    '/unread': { user },
    '/denied': { user: waiting(false), v: arg.body() }
  }
  for (const [url, args] of Object.entries(routes)) {
    app.post(url, { schema: { args } }, async request => ({
      v: url === '/unread' ? request.body : request.args.v,
      rawBody: request.rawBody
    }))
  }
  const item = arg.resolve({}, () => sleep(20, 'item'))
  app.post('/own-parts', { schema: { args: { user, item } } }, async request => ({
    v: String(await (await request.file()).toBuffer()),
    rawBody: request.rawBody
  }))
  return clientOf(t, await listen(app))
}

function textCases(value) {
  return [
    ['/json', json(value)],
    ['/json', body(JSON.stringify(value), 'application/a+json')],
    ['/form', body(`v=${value}`, FORM_TYPE)],
    ['/raw', body(value, 'text/plain')],
    ['/signed', body(value, 'text/plain')],
    ['/unread', json(value)]
  ]
}

async function multipartCases(value) {
  return [
    ['/form', await formData([['v', value]])],
    ['/late', await formData([['v', value]])],
    ['/file', await formData([['v', new Blob([value]), 'a.txt']])]
  ]
}

const READERS = {
  'fastify-raw-body': { companions: [rawBody] },
  'fastify-raw-body with runFirst, and @fastify/compress': {
    companions: [[rawBody, { runFirst: true }], compress]
  },
  'a hook that pipes the body on': {
    preParsing: (request, reply, payload, done) => done(null, payload.pipe(new PassThrough()))
  },
  'a hook that reads in spite of a pause': {
    withoutMultipart: true,
    preParsing(request, reply, payload, done) {
      payload.on('readable', () => payload.read())
      done()
    }
  }
}

for (const [name, setup] of Object.entries(READERS)) {
  t.test(`no byte is lost to ${name}`, async t => {
    const send = await serve(t, setup)
    for (const chunked of [false, true]) {
      for (const value of ['short', LONG]) {
        const forms = setup.withoutMultipart ? [] : await multipartCases(value)
        for (const [url, request] of [...textCases(value), ...forms]) {
          const answer = await send(url, request, { chunked })
          const label = `${url} ${request.headers['content-type']} ${value.length} ${chunked}`
          t.strictSame([answer.status, answer.v === value], [200, true], label)
          if (setup.companions) t.ok(answer.rawBody === String(request.payload), `rawBody ${label}`)
        }
      }
      if (!setup.withoutMultipart) {
        const upload = await formData([['v', new Blob(['text']), 'a.txt']])
        t.equal((await send('/own-parts', upload, { chunked })).v, 'text', 'read by the handler')
      }
      for (const url of ['/json', '/unread']) {
        t.match(await send(url, body(''), { chunked }), { status: 200, v: undefined })
      }
      t.equal((await send('/denied', json(LONG), { chunked })).status, 403)
      t.equal((await send('/json', json(1))).v, 1, 'the connection serves the next request')
      t.equal((await send('/raw', body(LONG.repeat(4), 'text/plain'), { chunked })).status, 413)
    }
  })
}

const zipped = ({ headers }, payload) => ({
  payload,
  headers: { ...headers, 'content-encoding': 'gzip' }
})

const UNZIPPERS = {
  '@fastify/compress': { companions: [compress] },
  'a hook whose stream has no error listener': {
    preParsing(request, reply, payload, done) {
      const receivedEncodedLength = Number(request.headers['content-length'])
      done(null, Object.assign(payload.pipe(createGunzip()), { receivedEncodedLength }))
    }
  }
}

for (const [name, setup] of Object.entries(UNZIPPERS)) {
  t.test(name, async t => {
    const send = await serve(t, setup)
    for (const chunked of [false, true]) {
      for (const [url, request] of textCases('value')) {
        const good = gzipSync(request.payload)
        const sendZipped = bytes => send(url, zipped(request, bytes), { chunked })
        t.match(await sendZipped(good), { status: 200, v: 'value' }, url)
        t.equal((await sendZipped('not gzip')).status, 400, `${url} corrupt`)
        t.equal((await sendZipped(good.subarray(0, 15))).status, 400, `${url} cut short`)
      }
      const [[url, form]] = await multipartCases('value')
      t.equal((await send(url, zipped(form, 'not gzip'), { chunked })).status, 400)
      t.equal((await send('/denied', zipped(json(1), 'not gzip'), { chunked })).status, 403)
    }
    t.equal((await send('/json', zipped(json(1), ''))).status, 200)
  })
}

t.test('a body that a hook has used up is an error, and never empty bytes', async t => {
  const send = await serve(t, {
    preParsing: async (request, reply, payload) => {
      await text(payload)
    }
  })
  for (const chunked of [false, true]) {
    t.match(await send('/raw', json(1), { chunked }), {
      status: 500,
      code: 'FST_ARGS_BODY_ALREADY_READ'
    })
  }
})
