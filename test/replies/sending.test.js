// Every way that a handler has to answer.
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { arg, out } from 'fastify-args'
import t from 'tap'
import { createApp, sleep } from '../helpers.js'
import { giving, INVALID } from './helpers.js'

const User = Type.Object({ name: Type.String() })
const Job = Type.Object({ job: Type.Integer() })
const row = { name: 'Ann', secret: 'hunter2' }
const text = JSON.stringify(row)

t.test('the status is set for the handler', async t => {
  const give = await giving(t, out.json(User, { status: 201 }))
  const sent = await give(row)
  t.match(sent, { status: 201, headers: { 'content-type': 'application/json; charset=utf-8' } })
  t.equal(sent.text, '{"name":"Ann"}')
  t.match(await give(reply => ({ name: String(reply.statusCode) })), { body: { name: '201' } })
})

t.test('nothing goes around the check', async t => {
  const give = await giving(t, out.json(Type.Partial(User)))
  const refused = {
    string: text,
    undefined,
    null: null,
    buffer: Buffer.from(text),
    'array buffer': new ArrayBuffer(1),
    stream: () => Readable.from([text]),
    'web stream': () => new Response(text).body,
    Response: () => new Response(text),
    'undeclared 2xx': reply => reply.code(201).send(row),
    'undeclared 204': reply => reply.code(204).send(),
    'sent text': reply => reply.type('application/json').send(text),
    'sent nothing': reply => reply.send()
  }
  for (const [name, value] of Object.entries(refused)) {
    const sent = await give(value)
    t.match(sent, INVALID, name)
    t.notMatch(sent.text, 'hunter2')
  }

  const stripped = {
    send: reply => reply.send(row),
    'send, later': reply => {
      setTimeout(() => reply.send(row), 1)
      return reply
    },
    'send, with no return': reply => {
      reply.send(row)
    },
    serializer: reply => reply.serializer(() => text).send(row),
    'another type': reply => reply.type('text/plain').send(row)
  }
  for (const [name, handler] of Object.entries(stripped)) {
    t.match(await give(handler), { status: 200, text: /^{"name":"Ann"}$/ }, name)
  }
})

t.test("the app's serializers do not get the value", async t => {
  const setup = app => app.setReplySerializer(() => text)
  const give = await giving(t, out.json(User), { setup })
  t.equal((await give(row)).text, '{"name":"Ann"}')
})

t.test('a sync handler is checked too', async t => {
  const app = await createApp(t)
  const returns = out.json(User)
  app.get('/value', { returns }, () => row)
  app.get('/nothing', { returns }, () => undefined)
  app.get('/later', { returns }, (request, reply) => {
    setTimeout(() => reply.send(row), 1)
  })
  t.equal((await app.inject('/value')).body, '{"name":"Ann"}')
  t.equal((await app.inject('/later')).body, '{"name":"Ann"}')
  t.equal((await app.inject('/nothing')).statusCode, 500)
})

t.test('a second reply does not pass for that of the error handler', async t => {
  const give = await giving(t, out.json(User))
  const sent = await give(reply => {
    reply.send({})
    return row
  })
  t.match(sent, INVALID)
  t.notMatch(sent.text, 'hunter2')
})

t.test('what is not the value of the handler passes', async t => {
  const setup = app =>
    app.addHook('onRequest', async (request, reply) => {
      if (request.query.cached) return reply.send('cached')
    })
  const give = await giving(t, out.json(User, { status: 201 }), { setup })
  t.match(await give(reply => reply.redirect('/a')), { status: 302, headers: { location: '/a' } })
  t.match(await give(reply => reply.code(304).send()), { status: 304 })
  t.match(await give(reply => reply.code(409).send({ why: 1 })), { status: 409, body: { why: 1 } })
  t.match(await give(reply => reply.callNotFound() ?? reply), { status: 404 })
  t.match(await give(new Error('boom')), { status: 500, body: { message: 'boom' } })
  t.match(await give(reply => reply.hijack().raw.end('raw') && reply), { text: 'raw' })
  t.match(await give(row, { url: '/?cached=1' }), { status: 200, text: 'cached' })
})

t.test("an error handler's answer passes, with any status", async t => {
  const setup = app =>
    app.setErrorHandler((error, request, reply) => reply.code(200).send(error && 'sorry'))
  const give = await giving(t, out.json(User), { setup })
  t.match(await give(() => Promise.reject(new Error())), { status: 200, text: 'sorry' })
  t.match(await give({}), { status: 200, text: 'sorry' })
})

t.test('an error keeps its own status on a route whose default is another', async t => {
  const options = { schema: { args: { id: arg.query(Type.Integer()).optional() } } }
  const give = await giving(t, out.json(User, { status: 201 }), { options })
  t.equal((await give(row, { url: '/?id=x' })).status, 400)
  t.equal((await give(() => Promise.reject(new Error()))).status, 500)
})

t.test('the log names the route and the paths, and nobody gets a value', async t => {
  const schema = Type.Object({
    users: Type.Array(Type.Object({ pin: Type.Integer() })),
    byEmail: Type.Record(Type.String(), Type.Integer())
  })
  const give = await giving(t, out.json(schema))
  const sent = await give({ users: [{ pin: 'hunter2' }], byEmail: { hunter2: null } })
  const logged = give.lines.find(line => line.err).err.message
  t.match(logged, 'GET /')
  t.match(logged, 'reply.users[0].pin (type), reply.byEmail.* (type)')
  t.notMatch(JSON.stringify(give.lines) + sent.text, 'hunter2')
})

t.test('a reply that breaks its schema fails what the request holds', async t => {
  const ends = []
  const tx = arg.transaction({}, async (_, { use }) =>
    use('tx').then(
      result => {
        ends.push('commit')
        return result
      },
      error => {
        ends.push('rollback')
        throw error
      }
    )
  )
  const give = await giving(t, out.json(User), { options: { schema: { args: { tx } } } })
  t.match(await give({}), INVALID)
  t.match(await give(reply => reply.send({})), INVALID)
  t.match(await give(row), { status: 200 })
  t.strictSame(ends, ['rollback', 'rollback', 'commit'])
})

t.test('what a getter throws is the error', async t => {
  const give = await giving(t, out.json(User))
  const sent = await give({
    get name() {
      throw new Error('not loaded')
    }
  })
  t.match(sent, { status: 500, error: { message: 'not loaded' } })
})

t.test('out.empty', async t => {
  const give = await giving(t, out.empty())
  t.match(await give(undefined), { status: 204, text: /^$/ })
  t.match(await give(reply => reply.send()), { status: 204 })
  t.match(await give(row), INVALID)

  const accepted = await (await giving(t, out.empty({ status: 202 })))(null)
  t.match(accepted, { status: 202, text: /^$/ })
  t.equal(accepted.headers['content-type'], undefined)
})

t.test('out.statuses', async t => {
  const give = await giving(t, out.statuses({ 204: out.empty(), 202: Job, 201: User, 409: Job }))
  const both = { ...row, job: 1 }
  t.match(await give(both), { status: 201, text: /^{"name":"Ann"}$/ })
  t.match(await give(reply => reply.code(202).send(both)), { status: 202, text: /^{"job":1}$/ })
  t.match(await give(reply => reply.code(409).send(both)), { status: 409, text: /^{"job":1}$/ })
  t.match(await give(reply => reply.code(204).send()), { status: 204 })
  t.match(await give(reply => reply.code(202).send(row)), INVALID)
  t.match(await give(reply => reply.code(200).send(both)), INVALID)
})

t.test('orNotFound', async t => {
  const give = await giving(t, out.json(User).orNotFound('No such user'))
  for (const nothing of [null, undefined]) {
    t.match(await give(nothing), { status: 404, body: { message: 'No such user' } })
  }
  t.match(await give(row), { status: 200 })

  const gone = () => Object.assign(new Error('Gone'), { statusCode: 410 })
  t.match(await (await giving(t, out.json(User).orNotFound(gone)))(null), { status: 410 })
  t.match(await (await giving(t, out.json(Type.Integer()).orNotFound()))(0), { text: '0' })
})

t.test("the route's own response schema describes other statuses", async t => {
  const options = { schema: { response: { 409: Job, '2xx': Job } } }
  const give = await giving(t, out.json(User), { options })
  const both = { ...row, job: 1 }
  t.equal((await give(both)).text, '{"name":"Ann"}')
  t.equal((await give(reply => reply.code(409).send(both))).text, '{"job":1}')
})

t.test('HEAD has the headers of GET', async t => {
  const give = await giving(t, out.json(User))
  t.match(await give(row, { method: 'HEAD' }), { status: 200, headers: { 'content-length': '14' } })
})

t.test('a value that the schema leaves open is bounded too', async t => {
  const cyclic = {}
  cyclic.left = cyclic.right = cyclic
  for (const schema of [
    Type.Unknown(),
    { type: 'object' },
    Type.Record(Type.String(), Type.Any())
  ]) {
    const give = await giving(t, out.json(schema))
    t.match(await give(cyclic), INVALID)
    const { body } = await give({ at: new Date(0), big: [1n] })
    t.strictSame(body, { at: '1970-01-01T00:00:00.000Z', big: ['1'] })
  }
})

t.test('many requests at once each get their own reply', async t => {
  const app = await createApp(t)
  const schema = { args: { job: arg.query(Type.Integer()) } }
  app.get(
    '/',
    { schema, returns: out.statuses({ 200: User, 202: Job }) },
    async ({ args }, reply) => {
      if (args.job % 2 === 1) reply.code(202)
      await sleep(args.job % 7)
      return { job: args.job, name: `u${args.job}` }
    }
  )
  const jobs = Array.from({ length: 200 }, (_, job) => job)
  const responses = await Promise.all(jobs.map(job => app.inject(`/?job=${job}`)))
  t.strictSame(
    responses.map(response => response.json()),
    jobs.map(job => (job % 2 === 1 ? { job } : { name: `u${job}` }))
  )
})
