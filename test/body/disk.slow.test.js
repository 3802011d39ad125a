import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync, mkdtempSync, readdirSync, readlinkSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import {
  createApp,
  formData,
  head,
  listen,
  openSocket,
  route,
  signal,
  sleep,
  startUpError,
  until
} from '../helpers.js'

const folder = mkdtempSync(join(tmpdir(), 'uploads-'))
process.env.TMPDIR = folder
t.teardown(() => rmSync(folder, { recursive: true }))

const stored = () => readdirSync(folder)
const allRemoved = () => until(() => stored().length === 0)

const CONTENT = randomBytes(700_000)
const upload = (name = 'v') => [name, new File([CONTENT], '../é.bin', { type: 'image/png' })]
const bytesOf = async file => Buffer.from(await file.arrayBuffer())
const Disk = arg.file('v', { storage: 'disk' })

async function serve(t, args, handler, options = {}) {
  const app = await createApp(t, { companions: [[multipart, options]] })
  app.post('/', { schema: { args } }, handler)
  return app
}

async function post(app, entries) {
  const { payload, headers } = await formData(entries)
  return fetch(await listen(app), { method: 'POST', headers, body: payload })
}

/** Sends the start of a form, or all of it, and leaves the connection open. */
async function begin(app, length) {
  const { payload, headers } = await formData([upload()])
  const socket = await openSocket(app)
  socket.write(head('POST /', { ...headers, 'content-length': payload.length }))
  socket.write(payload.subarray(0, length))
  return socket
}

t.test('the handler gets a File, backed by a private temporary file', async t => {
  for (const options of [{}, { attachFieldsToBody: true }]) {
    const args = { v: Disk, more: arg.files({ storage: 'disk' }), small: arg.file() }
    const handler = async ({ args: { v, more, small } }) => {
      const modes = stored().map(name => statSync(join(folder, name)).mode & 0o777)
      t.strictSame(modes, [0o600, 0o600, 0o600])
      t.strictSame(
        [v instanceof File, v.name, v.type, v.size],
        [true, 'é.bin', 'image/png', 700_000]
      )
      for (const file of [v, v, more[0], small]) t.ok(CONTENT.equals(await bytesOf(file)))
      t.ok(CONTENT.subarray(5, 9).equals(await bytesOf(v.slice(5, 9))))
      t.equal(await more[1].text(), '')
      return {}
    }
    const entries = [upload(), upload('more'), ['more', new File([], 'empty')], upload('small')]
    t.equal((await post(await serve(t, args, handler, options), entries)).status, 200)
    await allRemoved()
  }
})

t.test('the file lasts while a reply streams it', async t => {
  const app = await serve(t, { v: Disk }, async ({ args }) => {
    return Readable.from(
      (async function* () {
        yield Buffer.alloc(0)
        await sleep(20)
        yield* args.v.stream()
      })(),
      { objectMode: false }
    )
  })
  t.ok(CONTENT.equals(await bytesOf(await post(app, [upload()]))))
  await allRemoved()
})

t.test('no file outlives a refusal or a throw', async t => {
  const fail = () => {
    throw new Error('failed')
  }
  const answer = async () => ({})
  const lateGuard = arg.guard({ v: Disk }, () => false)
  for (const [status, args, handler, entries] of [
    [400, { v: Disk, n: arg.form(Type.Integer()) }, answer, [upload()]],
    [400, { v: Disk }, answer, [upload(), ['v', new File(['x'], 'a')]]],
    [403, { lateGuard }, answer, [upload()]],
    [413, { v: arg.file({ storage: 'disk', maxSize: 699_999 }) }, answer, [upload()]],
    [415, { v: Disk, w: arg.file({ types: ['text/*'] }) }, answer, [upload(), upload('w')]],
    [500, { v: arg.resolve({ v: Disk }, fail) }, answer, [upload()]],
    [500, { v: Disk }, fail, [upload()]],
    [500, { v: Disk }, async () => fail(), [upload()]]
  ]) {
    const app = await serve(t, args, handler)
    const response = await app.inject({ method: 'POST', url: '/', ...(await formData(entries)) })
    t.equal(response.statusCode, status)
    await allRemoved()
  }
})

t.test('nor a client that leaves during the upload', async t => {
  const app = await serve(t, { v: Disk }, async () => t.fail('the handler ran'))
  await listen(app)
  const sockets = await Promise.all(Array.from({ length: 10 }, () => begin(app, 600_000)))
  await until(() => stored().length === 10)
  for (const socket of sockets) socket.destroy()
  await allRemoved()
  t.strictSame(stored(), [])
})

t.test('a client that leaves does not take the file from a running handler', async t => {
  for (const repliesFromCallback of [false, true]) {
    const [started, read] = [signal(), signal()]
    async function work({ args }, reply) {
      started.fire()
      await until(() => reply.raw.destroyed)
      await sleep(30)
      read.fire(await bytesOf(args.v).catch(() => Buffer.alloc(0)))
      return {}
    }
    function withCallback(request, reply) {
      work(request, reply).then(result => reply.send(result))
    }
    const socket = await begin(
      await serve(t, { v: Disk }, repliesFromCallback ? withCallback : work)
    )
    await started
    socket.destroy()
    t.ok(CONTENT.equals(await read))
    await allRemoved()
  }
})

t.test(
  'a full disk is a 500 that leaves no file',
  { skip: process.platform === 'win32' },
  async t => {
    const script = fileURLToPath(new URL('fixtures/full-disk.js', import.meta.url))
    const limited = ['-c', 'ulimit -f 600 && exec "$@"', 'sh', process.execPath, script]
    t.strictSame(JSON.parse(execFileSync('/bin/sh', limited, { env: { TMPDIR: folder } })), {
      status: 500,
      body: {
        statusCode: 500,
        code: 'FST_ARGS_UPLOAD_NOT_STORED',
        error: 'Internal Server Error',
        message: 'An uploaded file could not be stored'
      },
      cause: 'EFBIG',
      left: [],
      next: 200
    })
    await allRemoved()
  }
)

t.test('so is a folder that is missing', async t => {
  const send = await route(t, { v: Disk })
  process.env.TMPDIR = join(folder, 'missing')
  t.teardown(() => (process.env.TMPDIR = folder))
  t.match(await send(await formData([upload()])), {
    status: 500,
    error: { cause: { code: 'ENOENT' } }
  })
})

t.test('an unknown storage stops start-up', async t => {
  t.match(await startUpError(t, { v: arg.file({ storage: 's3' }) }), {
    message: /"memory" or "disk"/
  })
})

const DESCRIPTORS = '/proc/self/fd'

function openUploads() {
  const links = readdirSync(DESCRIPTORS).map(name => join(DESCRIPTORS, name))
  return links.filter(link => existsSync(link) && readlinkSync(link).startsWith(folder))
}

t.test('a partly read file keeps no descriptor', { skip: !existsSync(DESCRIPTORS) }, async t => {
  const readers = []
  const app = await serve(t, { file: Disk }, async ({ args: { file } }) => {
    readers.push(file.stream().getReader(), file.slice(1).stream().getReader())
    for (const reader of readers) await reader.read()
    return new Response(file.slice(5, 600_000).slice(5).stream())
  })
  t.ok(CONTENT.subarray(10, 600_000).equals(await bytesOf(await post(app, [upload()]))))
  await allRemoved()
  t.strictSame(openUploads(), [])
})
