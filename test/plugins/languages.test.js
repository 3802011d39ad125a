import { createRequire } from 'node:module'
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import Fastify from 'fastify'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { createApp, logTo, route, sleep, startUpError } from '../helpers.js'

const LANGUAGES = ['en', 'de', 'zh']
const Age = arg.query(Type.Integer({ minimum: 18 }))
const speaking = language => ({ 'accept-language': language })

/** Gives a function that sends a request in a language, and gives the problem and the headers. */
async function translating(t, args, options, rest) {
  const setup = app => app.register(errors, { languages: LANGUAGES, ...options })
  const send = await route(t, args, { setup, ...rest })
  return async (language, url = '/', payload) => {
    const { response } = await send({ url, payload, headers: speaking(language) })
    const problem = response.json()
    const messages = problem.errors?.map(issue => issue.message)
    return { problem, messages, headers: response.headers }
  }
}

// It comes first, since the others load it.
t.test('ajv-i18n is loaded only for the option languages', async t => {
  const { cache, resolve } = createRequire(import.meta.url)
  const isLoaded = () => resolve('ajv-i18n') in cache
  await translating(t, { age: Age }, { languages: undefined })
  t.equal(isLoaded(), false)
  await translating(t, { age: Age })
  t.equal(isLoaded(), true)
})

t.test('arg.language', async t => {
  const language = arg.language(['en', 'de', 'zh', 'zh-Hant', 'pt-BR'])
  const send = await route(t, { language })
  for (const [header, expected] of [
    ['de', 'de'],
    ['DE-ch', 'de'],
    ['pt-br', 'pt-BR'],
    ['zh-Hant-TW', 'zh-Hant'],
    ['zh-CN, de', 'zh'],
    ['fr, de;q=0.2, zh;q=0.7', 'zh'],
    ['de-CH, en;q=0.9, de;q=0.8', 'de'],
    ['de-CH, de;q=0, zh;q=0.1', 'zh'],
    ['en;q=0, *', 'de'],
    ['*;q=0', 'en'],
    ['*', 'en'],
    ['den', 'en'],
    ['', 'en'],
    [';;,"=,__proto__', 'en']
  ]) {
    t.equal((await send({ headers: speaking(header) })).args.language, expected, header)
  }
  t.match(await send(), {
    args: { language: 'en' },
    response: { headers: { vary: 'Accept-Language' } }
  })
  t.strictSame(send.app.describeArgs()[0].inputs, [
    { in: 'header', name: 'accept-language', required: false }
  ])

  const chosen = await route(t, { language: arg.firstOf(arg.query('lang'), language) })
  t.equal((await chosen('/?lang=fi')).args.language, 'fi')
  t.equal((await chosen()).args.language, 'en')

  for (const bad of [[], 'en', ['en_US'], ['de\r\n']]) {
    const error = await startUpError(t, { language: arg.language(bad) })
    t.equal(error.code, 'FST_ARGS_INVALID_DECLARATION')
  }
})

t.test('a keyword has the text of the language', async t => {
  const ask = await translating(t, { age: Age })
  t.match(await ask('de-CH', '/?age=7'), {
    problem: {
      detail: 'query age muss >= 18 sein',
      errors: [{ code: 'minimum', params: { limit: 18 } }]
    },
    headers: { 'content-language': 'de', vary: 'Accept-Language' }
  })
  const english = await ask('fr', '/?age=7')
  t.strictSame(english.messages, ['must be >= 18'])
  t.match(english.headers, { 'content-language': undefined, vary: 'Accept-Language' })
})

t.test('no text has a gap where a param should be', async t => {
  const cases = [
    [{ type: ['integer', 'null'] }, 'x'],
    [{ enum: ['a', 'b'] }, 'x'],
    [{ const: 'a' }, 'x'],
    [{ type: 'string', format: 'email', pattern: '^a' }, 'x'],
    [{ type: 'string', minLength: 2 }, 'x'],
    [{ type: 'number', exclusiveMaximum: 1, multipleOf: 2 }, 3],
    [{ type: 'array', uniqueItems: true }, [1, 1]],
    [{ type: 'array', maxItems: 1 }, [1, 2]],
    [{ type: 'array', prefixItems: [{}], unevaluatedItems: false }, [1, 2]],
    [{ type: 'object', required: ['a'], additionalProperties: false }, { b: 1 }],
    [{ type: 'object', dependencies: { a: ['b'] } }, { a: 1 }],
    [Type.Date(), 'x'],
    [z.string().startsWith('a').max(0), 'x']
  ]
  for (const [schema, value] of cases) {
    const ask = await translating(t, { value: arg.body('value', schema) })
    const [english, german] = [await ask('en', '/', { value }), await ask('de', '/', { value })]
    for (const [index, message] of german.messages.entries()) {
      t.not(message, english.messages[index], message)
      t.notMatch(message, /undefined|Validierung/)
    }
  }
})

t.test('messages add and override by code, and the rest keeps its own', async t => {
  const fails = () => false
  const args = {
    age: Age,
    to: arg.query().check(fails, 'is too late', { code: 'period', params: { days: 7 } }),
    other: arg.query().check(fails, 'is odd', { code: 'constructor' }),
    name: arg.query()
  }
  const de = { period: ({ days }) => `über ${days} Tage`, required: 'fehlt', minimum() {} }
  const ask = await translating(t, args, { messages: { de } })
  const { messages } = await ask('de', '/?age=7&to=x&other=x')
  t.strictSame(messages, ['muss >= 18 sein', 'über 7 Tage', 'is odd', 'fehlt'])
})

t.test("the app's own message stands in the first language", async t => {
  const args = {
    city: arg.query(z.string({ error: 'Bitte Stadt angeben' })),
    pin: arg.query(Type.String({ errorMessage: 'Bitte PIN angeben' }))
  }
  const ask = await translating(t, args, { languages: ['de', 'fr'] })
  t.strictSame((await ask('de')).messages, ['Bitte Stadt angeben', 'Bitte PIN angeben'])
  t.match((await ask('fr')).messages, [/^requiert/, /^requiert/])
})

t.test("Fastify's own validation, a coded error and format, without the core", async t => {
  const app = Fastify()
  await app.register(errors, {
    languages: LANGUAGES,
    messages: { de: { FST_ARGS_NO_ROUTE: 'Gibt es nicht' } },
    format: problem => ({ why: problem.detail })
  })
  app.addHook('onRequest', async (request, reply) => {
    reply.header('vary', 'Origin')
  })
  app.get('/', { schema: { querystring: Type.Object({ n: Type.Integer() }) } }, () => ({}))
  const ask = url => app.inject({ url, headers: speaking('de') })
  t.strictSame((await ask('/?n=x')).json(), { why: 'query n muss sein: integer' })
  const missing = await ask('/nowhere')
  t.strictSame(missing.json(), { why: 'Gibt es nicht' })
  t.equal(missing.headers.vary, 'Origin, Accept-Language')
})

t.test('a message function that throws is logged, and the answer is not translated', async t => {
  const lines = []
  const messages = { de: { minimum: ({ nothing }) => nothing.length } }
  const ask = await translating(t, { age: Age }, { messages }, { server: { logger: logTo(lines) } })
  t.match(await ask('de', '/?age=7'), { problem: { status: 400 }, messages: ['must be >= 18'] })
  t.ok(lines.some(line => line.level === 50 && /messages/.test(line.msg)))
})

t.test('200 requests at once each get their own language', async t => {
  const slow = z
    .number()
    .refine(n => sleep(n % 7, true))
    .refine(() => false, { params: { code: 'no' } })
  const messages = { de: { no: 'nein' }, zh: { no: '不' } }
  const ask = await translating(t, { n: arg.query(slow), age: Age }, { messages })
  const expected = [
    ['is not valid', 'must be >= 18'],
    ['nein', 'muss >= 18 sein'],
    ['不', '应当为 >= 18']
  ]
  const numbers = [...Array(200).keys()]
  const answers = await Promise.all(numbers.map(n => ask(LANGUAGES[n % 3], `/?age=1&n=${n}`)))
  t.strictSame(
    answers.map(answer => answer.messages),
    numbers.map(n => expected[n % 3])
  )
})

t.test('bad options stop start-up', async t => {
  for (const options of [
    { languages: [] },
    { languages: ['en_US'] },
    { messages: { de: {} } },
    { languages: ['de'], messages: { de: { required: 1 } } }
  ]) {
    const app = await createApp(t)
    await t.rejects(app.register(errors, options).ready(), { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

t.test('issues carry what a translation needs', async t => {
  const issueOf = async (value, url = '/?value=x') =>
    (await (await route(t, { value }))(url)).issues[0]

  const options = { code: 'url', params: { most: 5n } }
  const converted = arg.query().convert(text => new URL(text), 'must be a URL', options)
  t.match(await issueOf(converted), {
    code: 'url',
    message: 'must be a URL',
    params: { most: '5' }
  })

  const refined = params => arg.query(z.string().refine(() => false, { params }))
  t.match(await issueOf(refined({ least: 2 })), { code: 'check', params: { least: 2 } })
  t.match(await issueOf(refined({ code: 'weak', least: 2 })), {
    code: 'weak',
    params: { least: 2 }
  })

  for (const [rule, pattern] of [
    ['startsWith', '^a\\.'],
    ['endsWith', 'a\\.$'],
    ['includes', 'a\\.']
  ]) {
    const valibot = toStandardJsonSchema(v.pipe(v.string(), v[rule]('a.')))
    for (const schema of [z.string()[rule]('a.'), valibot]) {
      t.strictSame((await issueOf(arg.query(schema))).params, { pattern, [rule]: 'a.' })
    }
  }

  const city = z.string({ error: issue => (issue.input === undefined ? 'Name a city' : 'No') })
  const upper = text => text.toUpperCase()
  for (const schema of [city, city.transform(upper), z.preprocess(upper, city.nullable())]) {
    t.match(await issueOf(arg.query(schema), '/'), { code: 'required', message: 'Name a city' })
  }
  t.match(await issueOf(arg.query(z.string().min(2, 'Short')), '/'), { message: 'is required' })
})

t.test('.conform() blames no client for a value that none has sent', async t => {
  const Config = Type.Object({ port: Type.Integer() })
  const send = await route(t, {
    config: arg.resolve({}, async () => ({ port: 'x' })).conform(Config)
  })
  t.match(await send(), {
    status: 500,
    error: { code: 'FST_ARGS_INVALID_VALUE', message: /config\.port must be integer/ }
  })
  const good = await route(t, { config: arg.value({ port: 1, more: 2 }).conform(Config) })
  t.strictSame((await good()).args, { config: { port: 1 } })
})
