// A size limit shields the costly rules of its value, wherever in the schema they stand.
import ajvKeywords from 'ajv-keywords'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, json, route } from '../helpers.js'

const LONG = 'a'.repeat(20)
const short = { maxLength: 5 }
const shape = (properties, more) => ({ type: 'object', properties, ...more })

/** Options under which each pattern, the format `spy` and the keyword `spy` note what they see. */
function spying(seen) {
  const note = value => seen.push(value) > 0
  const ajv = instance => {
    ajvKeywords(instance, ['transform'])
    instance.addFormat('spy', note)
    instance.addKeyword({ keyword: 'spy', validate: (_, value) => note(value) })
  }
  return { plugin: { ajv } }
}

for (const costly of [{ format: 'spy' }, { spy: true }]) {
  for (const [title, schema] of Object.entries({
    'beside it': shape({ v: { type: 'string', ...short, ...costly } }),
    'after a transform': shape({ v: { type: 'string', transform: ['trim'], ...short, ...costly } }),
    'in an earlier part': shape({ v: { allOf: [costly, short] } }),
    'in a branch': shape({
      v: { ...short, anyOf: [{ type: 'string', ...costly }, { type: 'null' }] }
    }),
    'under not': shape({ v: { ...short, not: { not: costly } } }),
    'in another object': { allOf: [shape({ v: costly }), shape({ v: short })] },
    'in a condition': shape({ v: short }, { if: shape({ v: costly }), then: true }),
    'under a key pattern': shape({ v: costly }, { patternProperties: { v: short } })
  })) {
    t.test(`maxLength shields ${Object.keys(costly)} ${title}`, async t => {
      const seen = []
      const v = arg.firstOf(arg.body(schema), arg.form(schema))
      const send = await route(t, { v }, spying(seen))
      t.strictSame(brief(await send(json({ v: LONG }))), ['body v maxLength'])
      t.strictSame(brief(await send(body(`v=${LONG}`, FORM_TYPE))), ['form v maxLength'])
      t.strictSame(seen, [])
      t.equal((await send(json({ v: 'a' }))).status, 200)
      t.ok(seen.includes('a'))
    })
  }
}

// On this text the pattern would run for hours, and the test would time out.
const EXPONENTIAL = '^(a+)+$'
const HOSTILE = `${'a'.repeat(60)}!`

t.test('maxLength shields a pattern, on a value or a key', async t => {
  const names = { propertyNames: short, patternProperties: { [EXPONENTIAL]: {} } }
  for (const [schema, sent, code] of [
    [shape({ v: { ...short, pattern: EXPONENTIAL } }), { v: HOSTILE }, 'maxLength'],
    [shape({ v: { ...short, pattern: /^(a+)+$/i } }), { v: HOSTILE }, 'maxLength'],
    [shape({ v: { allOf: [{ pattern: EXPONENTIAL }, short] } }), { v: HOSTILE }, 'maxLength'],
    [shape({}, names), { [HOSTILE]: 'a' }, 'propertyNames']
  ]) {
    const send = await route(t, { v: arg.firstOf(arg.body(schema), arg.form(schema)) })
    for (const request of [json(sent), body(String(new URLSearchParams(sent)), FORM_TYPE)]) {
      t.match((await send(request)).issues, { length: 1, 0: { code } })
    }
  }
})

t.test('maxItems and maxProperties shield too', async t => {
  const seen = []
  const list = { type: 'array', maxItems: 1, uniqueItems: true }
  const schema = shape({
    list,
    spied: { ...list, spy: true },
    map: { maxProperties: 0, spy: true }
  })
  const send = await route(t, { v: arg.body(schema) }, spying(seen))
  t.strictSame(brief(await send(json({ list: [1, 1], spied: [1, 1], map: { a: 1 } }))), [
    'body list maxItems',
    'body spied maxItems',
    'body map maxProperties'
  ])
  t.strictSame(seen, [])
})
