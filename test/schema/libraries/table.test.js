// One table of routes and inputs, which every library must answer alike.
import { arg } from 'fastify-args'
import t from 'tap'
import { body, FORM_TYPE, formData, json, route } from '../../helpers.js'
import { KITS } from './kits.js'

class Refused {
  constructor(names) {
    this.names = names
  }
}
const refused = (...names) => new Refused(names)

const DAY = '2024-02-29T10:00:00.000Z'
const day = new Date(DAY)
const BIG = '9007199254740993'
const MOST_ISSUES = 20
const SECRET = 'hunter2'

/** One value named `v`: the schema, the text, and what it binds to. */
const VALUES = [
  ['count', '7', 7],
  ['count', '0', refused('v')],
  ['count', '1.5', refused('v')],
  ['count', BIG, refused('v')],
  ['count', SECRET, refused('v')],
  ['count', undefined, refused('v')],
  ['word', '007', '007'],
  ['word', 'x', refused('v')],
  ['flag', 'false', false],
  ['flag', SECRET, refused('v')],
  ['color', 'RED', 'red'],
  ['color', SECRET, refused('v')],
  ['email', SECRET, refused('v')],
  ['even', '4', 4],
  ['even', '3', refused('v')],
  ['loud', 'hey', 'HEY'],
  ['maybeCount', undefined, undefined],
  ['maybeCount', '2', 2],
  ['maybeCount', '0', refused('v')],
  ['page', undefined, 1],
  ['page', '3', 3],
  ['date', DAY, day],
  ['date', String(day.getTime()), day],
  ['date', '2023-02-29', refused('v')],
  ['date', SECRET, refused('v')],
  ['big', BIG, BigInt(BIG)],
  ['big', SECRET, refused('v')],
  ['counts', '1,2', [1, 2]],
  ['counts', `1,0,${SECRET}`, refused('v[1]', 'v[2]')],
  ['countOrAll', 'all', 'all'],
  ['countOrAll', '5', 5],
  ['countOrAll', SECRET, refused('v')],
  ['emailOrCount', '5', 5],
  ['emailOrCount', 'a@b.org', 'a@b.org'],
  ['dateOrNull', DAY, day],
  ['dateOrNull', 'null', null],
  ['pair', `ab,${BIG}`, ['ab', BigInt(BIG)]],
  ['pair', 'a,b', refused('v[0]', 'v[1]')]
]

/** All keys of a source: what is sent, by the `filter` schema. */
const WHOLES = [
  [{ name: 'ab' }, { pageSize: 20, name: 'ab' }],
  [
    { pageSize: '5', name: 'ab', lane: '2', shout: 'hey', since: DAY, other: 'x' },
    { pageSize: 5, name: 'ab', lane: 2, shout: 'HEY', since: day }
  ],
  [{ pageSize: '5' }, refused('name')],
  [
    { pageSize: SECRET, name: 'a', lane: '3', since: SECRET, email: SECRET },
    refused('pageSize', 'name', 'lane', 'since', 'email')
  ]
]

/** Nested keys and blanks, in a query and a form. */
const FIELDS = [
  ['filter', 'name=ab&email=&since=&pageSize=', { pageSize: 20, name: 'ab' }],
  ['filter', 'name=ab&name=cd&lane=3', refused('name', 'lane')],
  ['order', 'lines[0].sku=ab', { note: 'none', lines: [{ sku: 'ab', quantity: 1 }] }],
  ['order', 'lines[0][sku]=ab&lines[1][sku]=a', refused('lines[1].sku')],
  ['event', `kind=due&at=${DAY}`, { kind: 'due', at: day }],
  ['event', 'kind=paid&cents=x&by=a', refused('cents', 'by')],
  ['tree', `id=1&kids[0].id=2&kids[0].at=${DAY}`, { id: 1n, kids: [{ id: 2n, at: day }] }],
  ['scores', 'a=1&b=0', refused('b')],
  ['strict', 'name=ab&other=1', refused('other')]
]

const deep = levels => (levels === 0 ? { id: 1 } : { id: 1, kids: [deep(levels - 1)] })

/** JSON bodies, with the options of the argument. */
const BODIES = [
  ['count', 7, 7],
  ['count', '7', refused('')],
  ['count', '7', 7, { coerce: true }],
  ['count', undefined, refused('')],
  ['page', undefined, 1],
  ['maybeCount', undefined, undefined],
  ['even', 3, refused('')],
  ['filter', { name: 'ab', admin: true }, { pageSize: 20, name: 'ab' }],
  ['filter', { name: 'ab', shout: 'hey' }, { name: 'ab', shout: 'HEY' }, { defaults: false }],
  ['filter', { name: 'ab', lane: '4' }, { pageSize: 20, name: 'ab', lane: 4 }, { coerce: true }],
  ['filter', { pageSize: SECRET, lane: 3, since: DAY }, refused('pageSize', 'name', 'lane')],
  ['filter', SECRET, refused('')],
  ['order', { lines: [{ sku: 'ab' }] }, { note: 'none', lines: [{ sku: 'ab', quantity: 1 }] }],
  ['order', { lines: [{ sku: 'ab' }] }, { lines: [{ sku: 'ab' }] }, { defaults: false }],
  ['order', { lines: [{}, { sku: 'a' }, 1] }, refused('lines[0].sku', 'lines[1].sku', 'lines[2]')],
  ['strict', { name: 'ab', other: SECRET }, refused('other')],
  ['scores', { a: 1, b: 2 }, { a: 1, b: 2 }],
  ['pair', ['ab', 5], ['ab', 5n]],
  ['dateOrNull', null, null],
  ['dateOrNull', SECRET, refused('')],
  ['event', { kind: 'due', at: DAY, by: 'ab' }, { kind: 'due', at: day }],
  ['event', { kind: 'paid', cents: BIG, by: 'ab' }, { kind: 'paid', cents: BigInt(BIG), by: 'ab' }],
  ['event', { kind: 'paid', cents: SECRET, by: 'a' }, refused('cents', 'by')],
  ['event', { kind: SECRET }, refused('kind')],
  [
    'tree',
    { id: BIG, kids: [{ id: 2, at: DAY }] },
    { id: BigInt(BIG), kids: [{ id: 2n, at: day }] }
  ],
  ['tree', { id: 1, kids: [{ id: 2, kids: [{ at: DAY }] }] }, refused('kids[0].kids[0].id')],
  ['tree', deep(200), refused('')],
  [
    'counts',
    Array(5000).fill(0),
    refused(...Array.from({ length: MOST_ISSUES }, (_, at) => `[${at}]`))
  ]
]

const pairs = fields => Object.entries(fields).map(([name, text]) => `${name}=${text}`)
const headerName = name => name.replace('pageSize', 'page-size')
const segments = fields => Object.values(fields).map(text => `/${text}`)

/** How each source is declared and sent some fields. */
const SOURCES = {
  query: { send: fields => ({ url: `/?${pairs(fields).join('&')}` }) },
  form: { send: fields => body(pairs({ unrelated: 1, ...fields }).join('&'), FORM_TYPE) },
  multipart: { in: 'form', send: fields => formData(Object.entries({ unrelated: 1, ...fields })) },
  cookie: { send: fields => ({ headers: { cookie: pairs(fields).join('; ') } }) },
  header: {
    wireName: headerName,
    send: fields => ({
      headers: Object.fromEntries(Object.entries(fields).map(([k, text]) => [headerName(k), text]))
    })
  },
  path: {
    url: fields => Object.keys(fields).reduce((url, name) => `${url}/:${name}`, ''),
    send: fields => ({ url: segments(fields).join('') })
  },
  matrix: {
    reportedIn: 'path',
    url: () => '/:car',
    send: fields => ({ url: `/${['car', ...pairs(fields)].join(';')}` })
  }
}

/** Lists are sent with commas, which a form does not split unless it is told to. */
const optionsFor = place => (place === 'form' ? { separator: ',' } : undefined)

function* textCases([label, source]) {
  const { in: place = label, url = () => '/', wireName = name => name } = source
  const row = (kind, argument, fields, expected) => ({
    title: `${label} ${kind} ${JSON.stringify(fields)}`,
    place: source.reportedIn ?? place,
    argument: kit => argument(kit[kind]),
    url: url(fields),
    request: () => source.send(fields),
    expected: expected instanceof Refused ? refused(...expected.names.map(wireName)) : expected
  })
  for (const [kind, text, expected] of VALUES) {
    if (place === 'path' && text === undefined) continue
    const fields = text === undefined ? {} : { v: text }
    yield row(kind, schema => arg[place]('v', schema, optionsFor(place)), fields, expected)
  }
  for (const [fields, expected] of WHOLES) {
    if (place === 'path' && !('name' in fields)) continue
    yield row('filter', schema => arg[place](schema), fields, expected)
  }
}

function* allCases() {
  for (const source of Object.entries(SOURCES)) yield* textCases(source)
  for (const [kind, text, expected] of FIELDS) {
    const requests = { query: { url: `/?${text}` }, form: body(text, FORM_TYPE) }
    for (const [place, request] of Object.entries(requests)) {
      const argument = kit => arg[place](kit[kind])
      yield { title: `${place} ${kind} ${text}`, place, argument, request: () => request, expected }
    }
  }
  for (const [kind, sent, expected, options] of BODIES) {
    yield {
      title: `body ${kind} ${JSON.stringify(sent)?.slice(0, 80)} ${JSON.stringify(options ?? {})}`,
      place: 'body',
      argument: kit => arg.body(kit[kind], options),
      request: () => (sent === undefined ? {} : json(sent)),
      expected
    }
  }
}

const CASES = [...allCases()]

for (const [library, kit] of Object.entries(KITS)) {
  t.test(library, async t => {
    let bound
    const setup = app => {
      CASES.forEach(({ argument, url = '/' }, index) => {
        app.post(`/${index}${url}`, { schema: { args: { v: argument(kit) } } }, async request => {
          bound = request.args.v
          return {}
        })
      })
    }
    const send = await route(t, {}, { setup, plugin: { limits: { issues: MOST_ISSUES } } })

    for (const [index, { title, place, request, expected }] of CASES.entries()) {
      const { url = '/', ...rest } = await request()
      const { status, issues = [], response } = await send({ ...rest, url: `/${index}${url}` })
      if (expected instanceof Refused) {
        const found = [...new Set(issues.map(issue => `${issue.in} ${issue.name}`))].sort()
        const repeats = (response.body + JSON.stringify(issues)).includes(SECRET)
        const names = expected.names.map(name => `${place} ${name}`).sort()
        t.strictSame(
          { status, found, repeats },
          { status: 400, found: names, repeats: false },
          title
        )
      } else {
        t.strictSame({ status, issues, bound }, { status: 200, issues: [], bound: expected }, title)
      }
    }
  })
}
