// Random text to random schemas, in every source. Ajv judges what is bound.
import { Ajv } from 'ajv'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, COMPANIONS, createApp, FORM_TYPE, formData, json } from '../helpers.js'
import { sentFor, schemas } from './arbitraries.js'

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)
const REQUESTS_PER_ROUTE = 4

const escape = text => encodeURIComponent(text).replaceAll('%2C', ',')
const joined = (pairs, joint) =>
  pairs
    .map(([key, text]) => (text === undefined ? escape(key) : `${escape(key)}=${escape(text)}`))
    .join(joint)
const firstText = pairs => pairs[0]?.[1] ?? ''
const asHeader = text => text.replace(/[^ -~]/g, '?')
const headersOf = pairs =>
  Object.fromEntries(
    pairs.map(([key, text = '']) => [key.replace(/[^\w.]/g, '-') || 'x', asHeader(text)])
  )

const inQuery = ({ pairs }) => ({ search: `?${joined(pairs, '&')}` })
const inForm = ({ pairs }) => body(joined(pairs, '&'), FORM_TYPE)
const inParts = ({ pairs }) => formData(pairs.map(([key, text = '']) => [key, text]))
const inCookies = ({ pairs }) => ({
  headers: { cookie: pairs.map(([key, text = '']) => `${key}=${escape(text)}`).join('; ') }
})
const inMatrix = ({ pairs }) => ({ segment: `p;${joined(pairs, ';')}` })
const inHeaders = ({ pairs }) => ({ headers: headersOf(pairs) })
const inPath = ({ pairs }) => ({ segment: escape(firstText(pairs)).replaceAll('.', '_') })
const asJsonText = ({ value }) => ({ pairs: [['v', JSON.stringify(value)]] })

/** Each declares an argument, named `v` or else whole, and makes its request. */
const SOURCES = {
  query: [(...declared) => arg.query(...declared), inQuery],
  form: [(...declared) => arg.form(...declared), inForm],
  multipart: [(...declared) => arg.form(...declared), inParts],
  cookie: [(...declared) => arg.cookie(...declared), inCookies],
  matrix: [(...declared) => arg.matrix(...declared), inMatrix],
  header: [(...declared) => arg.header(...declared), inHeaders],
  path: [(...declared) => arg.path(...declared), inPath],
  'JSON in a query': [
    (...declared) => arg.query(...declared, { json: true }),
    sent => inQuery(asJsonText(sent))
  ],
  body: [(...declared) => arg.body(declared.at(-1)), ({ value }) => json(value)],
  'coerced body': [
    (...declared) => arg.body(declared.at(-1), { coerce: true }),
    ({ value }) => json(value)
  ]
}

/** One header or path parameter holds no object, which start-up says. */
const canDeclare = (source, schema, whole) =>
  !['header', 'path'].includes(source) ||
  (whole ? source === 'header' : !JSON.stringify(schema).includes('"object"'))

const ajv = addFormats(new Ajv({ strict: false }))
const counts = Object.fromEntries(Object.keys(SOURCES).map(name => [name, { 200: 0, 400: 0 }]))

async function sendAll({ schema, whole, sent }) {
  const fits = ajv.compile(schema)
  const app = await createApp(
    { teardown() {} },
    { companions: COMPANIONS, server: { routerOptions: { maxParamLength: 10_000 } } }
  )
  const sources = Object.keys(SOURCES).filter(source => canDeclare(source, schema, whole))
  let bound
  for (const [index, source] of sources.entries()) {
    const v = SOURCES[source][0](...(whole ? [schema] : ['v', schema]))
    app.post(`/${index}/:v`, { schema: { args: { v } } }, async ({ args }) => {
      bound = args.v
      return {}
    })
  }

  for (const [index, source] of sources.entries()) {
    for (const each of sent) {
      const { segment = 'p', search = '', ...request } = await SOURCES[source][1](each)
      const url = `/${index}/${segment}${search}`
      const response = await app.inject({ method: 'POST', url, ...request })
      const status = response.statusCode
      const what = `${source} ${JSON.stringify(each)}`
      if (status >= 500) throw new Error(`${what} is a ${status}: ${response.body}`)
      if (status === 200 && !fits(bound)) throw new Error(`${what} binds ${JSON.stringify(bound)}`)
      counts[source][status]++
    }
  }
}

t.test('random text gives a value that fits its schema, or a 4xx', async t => {
  const samples = schemas.chain(schema =>
    fc.boolean().chain(mayBeWhole => {
      const whole = mayBeWhole && schema.type === 'object'
      const sent = fc.array(sentFor(schema, whole), {
        minLength: REQUESTS_PER_ROUTE,
        maxLength: REQUESTS_PER_ROUTE
      })
      return fc.record({ schema: fc.constant(schema), whole: fc.constant(whole), sent })
    })
  )
  await t.resolves(
    fc.assert(fc.asyncProperty(samples, sendAll), {
      seed: 20261221,
      numRuns: 150 * SCALE,
      endOnFailure: true
    })
  )
  for (const [source, count] of Object.entries(counts)) {
    t.ok(
      Math.min(count[200], count[400]) > 30 * SCALE,
      `${source}: ${count[200]} bound, ${count[400]} refused`
    )
  }
})
