import { execFileSync } from 'node:child_process'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, json, route, SLOW } from '../helpers.js'

const INSTANT = '2025-03-09T13:30:00.000Z'

const SPELLINGS = [
  'Sun Mar 09 2025 14:30:00 GMT+0100 (Central European Standard Time)',
  'Sun Mar 09 2025 07:30:00 GMT-0600 (Hora central (Mexico), invierno)',
  'Sun Mar 09 2025 19:00:00 GMT+0530',
  'Sun, 09 Mar 2025 14:30:00 +0100',
  'Sun, 9 Mar 2025 14:30 +0100 (CET)',
  '9 mar 25 08:30:00 EST',
  'Sun, 09 Mar 2025 13:30:00 -0000',
  'Sun, 09 Mar 2025 13:30:00 UTC',
  'Sunday, 09-Mar-25 13:30:00 GMT',
  '2025-03-09T14:30:00+01:00[Europe/Oslo]',
  '2025-03-09T14:30+01:00[!europe/oslo][u-ca=hebrew][x-other=1]',
  '2025-03-09T14:30:00[Europe/Oslo]',
  '2025-03-09T19:00:00+05:30[Asia/Kolkata]',
  '2025-03-09T13:30:00Z[America/New_York]',
  '2025-03-09T13:30:00-00:00[America/New_York]',
  '2025-03-09T14:30:00+01:00[+01:00]',
  '2025-03-09T12:30:00-01:00[Etc/GMT+1]',
  '2025-03-09T13:30:00Z[!u-ca=iso8601]',
  '2025-03-09T13:30:00,000Z'
]

t.test('each spelling, in every source', async t => {
  const Instant = Type.Date()
  const send = await route(
    t,
    {
      path: arg.path(Instant),
      query: arg.query(Instant),
      unescaped: arg.query(Instant),
      header: arg.header(Instant),
      cookie: arg.cookie(Instant),
      matrix: arg.matrix(Instant),
      field: arg.firstOf(arg.form(Instant), arg.body('field', Instant))
    },
    { url: '/:path', server: { maxParamLength: 500, routerOptions: { maxParamLength: 500 } } }
  )
  for (const text of SPELLINGS) {
    const escaped = encodeURIComponent(text)
    const query = `query=${escaped}&unescaped=${escaped.replaceAll('%2B', '+')}`
    const url = `/${escaped};matrix=${escaped}?${query}`
    for (const { payload, headers } of [
      json({ field: text }),
      body(`field=${escaped}`, FORM_TYPE)
    ]) {
      const { args = {} } = await send({
        url,
        payload,
        headers: { ...headers, header: text, cookie: `cookie=${escaped}` }
      })
      t.strictSame(
        Object.values(args).map(date => date.toJSON()),
        Array(7).fill(INSTANT),
        text
      )
    }
  }
})

t.test('what Date.toString() writes in a real zone', SLOW, async t => {
  const send = await route(t, { v: arg.body(Type.Date()) })
  for (const TZ of ['America/St_Johns', 'Asia/Kathmandu', 'UTC']) {
    const env = { TZ, LANG: 'de_DE.UTF-8' }
    const text = execFileSync(process.execPath, ['-p', `String(new Date('${INSTANT}'))`], { env })
    t.equal((await send(json(String(text)))).args.v.toJSON(), INSTANT, String(text))
  }
})

t.test('the offset tells the two times apart when summer time ends', async t => {
  const send = await route(t, { v: arg.body(Type.Date()) })
  for (const [text, instant] of [
    ['2025-10-26T02:30+02:00[Europe/Oslo]', '2025-10-26T00:30:00.000Z'],
    ['2025-10-26T02:30+01:00[Europe/Oslo]', '2025-10-26T01:30:00.000Z'],
    ['2025-10-26T02:30[Europe/Oslo]', '2025-10-26T00:30:00.000Z'],
    ['2025-03-30T02:30[Europe/Oslo]', '2025-03-30T01:30:00.000Z'],
    ['2025-03-30T03:30[Europe/Oslo]', '2025-03-30T01:30:00.000Z'],
    ['1970-01-01T00:00-00:45[Africa/Monrovia]', '1970-01-01T00:44:30.000Z']
  ]) {
    t.equal((await send(json(text))).args?.v.toJSON(), instant, text)
  }
})

t.test('a date that contradicts itself, or could mean two things, is refused', async t => {
  const send = await route(t, { v: arg.body(Type.Date()) })
  for (const text of [
    '2025-03-09T14:30:00+02:00[Europe/Oslo]',
    '2025-03-30T02:30:00+01:00[Europe/Oslo]',
    '2025-03-09T14:30:00+01:00[+02:00]',
    '2025-03-09T14:30:00+01:00[Mars/Olympus]',
    '2025-03-09T14:30:00Z[!x-other=1]',
    '2025-02-30T14:30:00[Europe/Oslo]',
    '+275760-09-14T00:00[Europe/Oslo]',
    'Mon Mar 09 2025 14:30:00 GMT+0100',
    'Sun Mar 09 2025 14:30:00 GMT+0160',
    'Sun, 09 Mar 2025 14:30:00 IST',
    'Sun, 09 Mar 2025 14:30:00 A',
    'Sun, 09 Mar 2025 14:30:00',
    'Sun, 09 Mrz 2025 14:30:00 +0100'
  ]) {
    t.strictSame(brief(await send(json(text))), ['body  format'], text)
  }
})

t.test('a list is split only between its dates', async t => {
  const Dates = Type.Array(Type.Date())
  const send = await route(t, { query: arg.query(Dates), header: arg.header(Dates) })
  const { args } = await send({
    url: `/?query=${encodeURIComponent(SPELLINGS.join(','))}`,
    headers: { header: SPELLINGS.join(', ') }
  })
  const expected = SPELLINGS.map(() => new Date(INSTANT))
  t.strictSame(args, { query: expected, header: expected })
})
