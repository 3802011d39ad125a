// What must hold under a tracer, which wraps every hook and handler that it finds on a route.
import { arg } from 'fastify-args'
import { body, formData, JSON_TYPE, json } from '../helpers.js'

/** Declares some routes on the app, and checks that each does what it does without a tracer. */
export async function bindsOnce(t, app, inject = options => app.inject(options)) {
  const calls = []
  const noting = name => value => calls.push(name) && value
  const echo = async ({ args }) => args
  const guard = arg.guard({}, async () => noting('guard')(true))
  const resource = arg.resolve({}, (_, { beforeSend, defer }) => {
    beforeSend(() => calls.push('commit'))
    defer(() => calls.push('release'))
  })
  const n = arg.query().convert(noting('convert'))
  const file = arg.file().convert(each => each.text())

  app.get('/once', { schema: { args: { guard, n, resource } } }, echo)
  app.post('/upload', { schema: { args: { guard, file } } }, echo)
  app.post('/json', { schema: { args: { guard, v: arg.body() } } }, echo)
  app.route({
    method: ['GET', 'POST'],
    url: '/both',
    schema: { args: { v: arg.body().default('none') } },
    handler: echo
  })
  app.get('/failed-commit', { schema: { args: { failing } } }, async function listThings() {
    return {}
  })
  const post = async (url, request) => (await inject({ method: 'POST', url, ...request })).json()

  await inject('/once?n=1')
  await new Promise(resolve => setImmediate(resolve))
  t.strictSame(calls, ['guard', 'convert', 'commit', 'release'])

  const upload = await formData([['file', new Blob(['text']), 'a.txt']])
  t.strictSame(await post('/upload', upload), { guard: true, file: 'text' })

  const latin1 = body(Buffer.from('"é"', 'latin1'), `${JSON_TYPE}; charset=latin1`)
  t.strictSame(await post('/json', latin1), { guard: true, v: 'é' })
  t.strictSame(await post('/json', body('1', 'application/a+json')), { guard: true, v: 1 })
  t.strictSame(await post('/both', body('')), { v: 'none' })
  t.strictSame(await post('/both', json(1)), { v: 1 })
  t.equal((await inject({ method: 'HEAD', url: '/both' })).statusCode, 200)
  t.equal((await inject('/failed-commit')).statusCode, 500)
}

const failing = arg.resolve({}, (_, { beforeSend }) =>
  beforeSend(() => Promise.reject(new Error('no commit')))
)
