import { execFileSync, spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { sign } from '@octokit/webhooks-methods'
import { Validator } from '@seriousme/openapi-schema-validator'
import SwaggerClient from 'swagger-client'
import t from 'tap'
import { importExample, ownDatabaseUrl } from '../database/server.js'
import { formData, until } from '../helpers.js'

const { buildApp } = await importExample(t)

async function start(t) {
  const server = spawn(process.execPath, ['build/examples/server.js'], {
    env: { ...process.env, PORT: '0', DATABASE_URL: await ownDatabaseUrl(t) }
  })
  t.teardown(() => server.kill())
  let output = ''
  server.stdout.on('data', chunk => {
    output += chunk
  })
  server.stderr.pipe(process.stderr)
  await until(() => /^curl .*\n/m.test(output) || server.exitCode !== null)
  return { origin: /^curl (\S+)\/profiles/m.exec(output)[1], printed: /^curl .*/m.exec(output)[0] }
}

const shell = command =>
  execFileSync('sh', ['-c', command], {
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, no_proxy: '127.0.0.1' }
  })

t.test("the README's curl lines give the README's answers", async t => {
  const { origin, printed } = await start(t)
  const exchanges = [
    ...readFileSync('README.md', 'utf8').matchAll(/^\$ (curl (?:.*\\\n)*.*)\n(\{.*)/gm)
  ]
  t.equal(exchanges.length, 2)
  for (const [, command, answer] of exchanges) {
    t.equal(shell(command.replace('http://127.0.0.1:3000', origin)), answer)
  }
  t.match(JSON.parse(shell(printed)), { id: 2, name: 'Ada' })
})

for (const openapi of ['3.0.3', '3.1.0']) {
  t.test(`the document is valid OpenAPI ${openapi}`, async t => {
    const app = await buildApp({ openapi })
    const validator = new Validator()
    t.strictSame(await validator.validate((await app.inject('/docs/json')).json()), { valid: true })
    t.equal(validator.version, openapi.slice(0, 3))
    t.strictSame(await validator.validate((await app.inject('/docs/yaml')).body), { valid: true })
  })
}

/** A value for a schema, from nothing but what the document says. */
function sampleOf(schema) {
  if (schema.format === 'binary') {
    return new File(['not quite a picture'], 'a.png', { type: 'image/png' })
  }
  // The only list is one of JSON Lines.
  if (schema.type === 'array') return `${JSON.stringify(sampleOf(schema.items))}\n`
  if (schema.type === 'object') {
    return Object.fromEntries(
      schema.required.map(name => [name, sampleOf(schema.properties[name])])
    )
  }
  return schema.examples[0]
}

t.test('a client that reads only the document calls every route', async t => {
  const { origin } = await start(t)
  const { spec } = await SwaggerClient(`${origin}/docs/json`)
  const statuses = []
  for (const [pathName, item] of Object.entries(spec.paths)) {
    for (const [method, { parameters = [], requestBody }] of Object.entries(item)) {
      const [requestContentType, media] = Object.entries(requestBody?.content ?? {})[0] ?? []
      const payload = media && sampleOf(media.schema)
      const { status } = await SwaggerClient.execute({
        spec,
        pathName,
        method,
        baseURL: origin,
        requestContentType,
        requestBody: payload,
        parameters: Object.fromEntries(
          parameters
            .filter(({ required, example }) => required || example !== undefined)
            .map(({ name, example, schema }) => [name, example ?? sampleOf(schema)])
        ),
        securities: {
          authorized: {
            apiKey: 'demo-key',
            signature: await sign('demo-secret', JSON.stringify(payload ?? null))
          }
        }
      })
      statuses.push(`${status} ${method} ${pathName}`)
    }
  }
  t.strictSame(statuses, [
    '201 post /profiles',
    '200 get /profiles/{id}',
    '200 put /profiles/{id}/avatar',
    '200 get /profiles/{id}/avatar',
    '200 get /repos',
    '201 post /repos',
    '200 get /repos/{slug}',
    '200 get /repos/{slug}/events',
    '200 get /export/repos',
    '200 get /backups/repos',
    '200 post /backups/repos',
    '200 post /webhooks/push'
  ])
})

t.test('writes at once are all answered, and the constraint lets one have a slug', async t => {
  const app = await buildApp()
  const headers = { 'x-api-key': 'demo-key' }
  const create = slug => app.inject({ method: 'POST', url: '/repos', headers, payload: { slug } })
  const created = await Promise.all(Array.from({ length: 30 }, () => create('contested')))
  t.strictSame(created.map(({ statusCode }) => statusCode).sort(), [201, ...Array(29).fill(409)])

  const payload = JSON.stringify({ repository: 'contested', commits: 2 })
  const signed = {
    'content-type': 'application/json',
    'x-hub-signature-256': await sign('demo-secret', payload)
  }
  const push = () => app.inject({ method: 'POST', url: '/webhooks/push', headers: signed, payload })
  await Promise.all(Array.from({ length: 50 }, push))
  t.match((await app.inject({ url: '/repos/contested', headers })).json(), { commits: 100 })
})

t.test('an avatar comes back byte for byte', async t => {
  const app = await buildApp()
  const image = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
  const { payload, headers } = await formData([
    ['avatar', new File([image], 'a.jpg', { type: 'image/jpeg' })]
  ])
  const url = '/profiles/0/avatar'
  t.equal((await app.inject(url)).rawPayload.toString('latin1', 1, 4), 'PNG')
  await app.inject({
    method: 'PUT',
    url,
    payload,
    headers: { ...headers, 'x-api-key': 'demo-key' }
  })
  const response = await app.inject(url)
  t.strictSame([response.headers['content-type'], response.rawPayload], ['image/jpeg', image])
})

t.test('what the database cannot hold is no 500', async t => {
  const app = await buildApp()
  const payload = { name: 'A\0', email: 'ada@example.com' }
  const headers = { 'transaction-id': 't-1' }
  t.equal(
    (await app.inject({ method: 'POST', url: '/profiles', headers, payload })).statusCode,
    400
  )
  t.equal((await app.inject(`/profiles/${Number.MAX_SAFE_INTEGER}`)).statusCode, 404)
})
