import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { brief, route } from '../helpers.js'

const {
  Array: List,
  Boolean: Flag,
  Integer,
  Literal,
  Object: Shape,
  Optional,
  String: Text,
  Union
} = Type

/** A row is a query string with the value that it binds, or with `refused(issue)`. */
function table(title, v, rows, plugin) {
  t.test(title, async t => {
    const send = await route(t, { v }, { plugin })
    for (const [query, expected] of rows) {
      const result = await send(`/?${query}`)
      if (expected?.refusedAs === undefined) {
        t.strictSame(result.args ?? result.issues, { v: expected }, query.slice(0, 80))
      } else {
        t.strictSame(
          brief(result) ?? result.args,
          expected.refusedAs.map(issue => `query ${issue}`),
          query.slice(0, 80)
        )
      }
    }
  })
}
const refused = (...refusedAs) => ({ refusedAs })
const dates = rows =>
  rows.map(([text, iso]) => [`v=${text}`, iso === undefined ? refused('v format') : new Date(iso)])

table('numbers', arg.query(Type.Number()), [
  ['v=100000000000000000000', 1e20],
  ['v=9007199254740993', refused('v type')],
  ['v=5.', 5],
  ['v=1_0', refused('v type')],
  ['v=٣', refused('v type')]
])
table('integers', arg.query(Integer()), [
  ['v=-0', 0],
  ['v=1.00000000000000000001', refused('v type')],
  ['v=&v=1', 1],
  ['v=1&v=01', 1],
  ['v[]=1', refused('v type')],
  ['v[0]=1', refused('v type')],
  ['v[gt]=1', refused('v required')]
])
table('decimal multiples', arg.query(Type.Number({ multipleOf: 0.01 })), [
  ['v=19.99', 19.99],
  ['v=19.995', refused('v multipleOf')]
])
table('bigints', arg.query(Type.BigInt({ minimum: 1n })), [
  ['v=18446744073709551615', 2n ** 64n - 1n],
  ['v=0', refused('v minimum')],
  [`v=${'9'.repeat(1001)}`, refused('v type')]
])
table('escapes', arg.query(), [
  ['v=100%+caf%C3%A9', '100% café'],
  ['v=%25E9', '%E9'],
  ['v=%EF%BF%BD', '\ufffd'],
  ['v=%ED%A0%80', refused('v encoding')],
  ['v=a&other=%E9', 'a'],
  ['v', ''],
  ['v=+', ' ']
])
table(
  'dates',
  arg.query(Type.Date()),
  dates([
    ['2021-01-03T10:20', '2021-01-03T10:20Z'],
    ['2021-01-03t10:20:15.123456z', '2021-01-03T10:20:15.123Z'],
    ['2021-01-03+10:20:15+-0130', '2021-01-03T11:50:15Z'],
    ['20210103T102015Z', '2021-01-03T10:20:15Z'],
    ['0099-01-01', '0099-01-01T00:00Z'],
    ['2020-02-29', '2020-02-29T00:00Z'],
    ['Sunday,+06-Nov-94+08:49:37+GMT', '1994-11-06T08:49:37Z'],
    ['Sun+Nov++6+08:49:37+1994', '1994-11-06T08:49:37Z'],
    ['Mon,+06+Nov+1994+08:49:37+GMT'],
    ['2021-02-29'],
    ['2021-13-01'],
    ['2021-01-03T24:00'],
    ['2021-01-03T10:20:15-25:00'],
    ['20210103'],
    ['2021'],
    ['yesterday']
  ])
)
table(
  'dates in a zone with summer time',
  arg.query(Type.Date()),
  dates([
    ['2021-07-01', '2021-06-30T22:00Z'],
    ['2021-01-01T12:00', '2021-01-01T11:00Z'],
    ['2021-03-28T02:30', '2021-03-28T01:30Z'],
    ['2021-03-28T03:30', '2021-03-28T01:30Z'],
    ['2021-10-31T02:30', '2021-10-31T00:30Z'],
    ['2021-07-01T00:00Z', '2021-07-01T00:00Z']
  ]),
  { timeZone: 'Europe/Oslo' }
)
table('bounds of a date', arg.query(Type.Date({ minimumTimestamp: 0 })), [
  ['v=1969-12-31', refused('v minimum')]
])
table('enums', arg.query(Type.Enum({ a: 'mb', b: 'MB', c: 'Gb', d: 5 })).optional(), [
  ['v=MB', 'MB'],
  ['v=Mb', refused('v enum')],
  ['v=GB', 'Gb'],
  ['v=05', 5],
  ['v=', undefined]
])
table(
  'unions of scalars',
  arg.query(Union([Flag(), Integer({ maximum: 9 }), Literal('auto'), Type.Null()])),
  [
    ['v=1', 1],
    ['v=on', true],
    ['v=AUTO', 'auto'],
    ['v=null', null],
    ['v=10', refused('v maximum')],
    ['v=x', refused('v anyOf')],
    ['v=2&v=3', refused('v duplicate')]
  ]
)
table(
  'members of a wider union that differ only in case',
  arg.query(Union([Literal('mb'), Literal('MB'), Integer()])),
  [
    ['v=MB', 'MB'],
    ['v=Mb', refused('v anyOf')]
  ]
)
table('a literal beside free text', arg.query(Union([Literal('me'), Text()])), [
  ['v=me', 'me'],
  ['v=Me', 'Me']
])
table('one or many', arg.query(Union([Integer(), List(Integer())])), [
  ['v=1', 1],
  ['v=1,2', [1, 2]],
  ['v=1&v=2', [1, 2]],
  ['v=1&v=1', [1, 1]],
  ['v[]=1', [1]]
])
table(
  'a transform',
  arg.query(
    Type.Transform(Integer())
      .Decode(cents => cents / 100)
      .Encode(Number)
  ),
  [['v=250', 2.5]]
)
table('lists', arg.query(List(Text())), [
  ['v=a%2Cb&v=a,b', ['a,b', 'a', 'b']],
  ['v[10]=c&v[2]=a,b', ['a,b', 'c']],
  ['v=a,,b', ['a', '', 'b']],
  ['v[x]=a', refused('v type')],
  ['v[0]=a&v[0]=b', refused('v[0] duplicate')],
  ['value=a', refused('v required')]
])
table('a list of ids splits at escaped commas', arg.query(List(Text({ format: 'date' }))), [
  ['v=2021-01-01%2C2021-01-02', ['2021-01-01', '2021-01-02']]
])
table('tuples', arg.query(Type.Tuple([Integer(), Flag()])), [
  ['v=1,1', [1, true]],
  ['v[1]=0&v[0]=0', [0, false]],
  ['v[1]=1', refused('v[0] required', 'v minItems')],
  ['v=1,1,1', refused('v maxItems')]
])
table('lists of lists', arg.query(List(List(Integer()))), [
  ['v=1,2&v=3', [[1, 2], [3]]],
  ['v[0][1]=2&v[0][0]=1', [[1, 2]]]
])
table('rows of a form', arg.query(List(Shape({ qty: Integer() }))), [
  ['v[0].qty=1&v[3][qty]=2&v[4].qty=', [{ qty: 1 }, { qty: 2 }]],
  ['v[0].qty=1&v[7].qty=x', refused('v[7].qty type')],
  ['v[][qty]=1', refused('v type')]
])
table(
  'declared names as written',
  arg.query(
    Shape({
      'a.b': Optional(Integer()),
      'page[size]': Optional(Integer()),
      a: Optional(Shape({ c: Integer() }))
    })
  ),
  [
    ['a.b=1&page[size]=2&a.c=3', { 'a.b': 1, 'page[size]': 2, a: { c: 3 } }],
    ['a=1', refused('a type')],
    ['a.b[]=1', refused('a.b type')],
    ['a.c=1&a.c=2&a.b=x', refused('a.c duplicate', 'a.b type')]
  ]
)
table(
  'a closed object',
  arg.query(Shape({ a: Optional(Integer()) }, { additionalProperties: false })),
  [
    ['a=1&b=2', refused('b additionalProperties')],
    ['', {}]
  ]
)
table('records', arg.query('f', Type.Record(Text(), Integer())), [
  ['f[a]=1&f.b=2&f[c.d]=3&g=4', { a: 1, b: 2, 'c.d': 3 }],
  ['f[constructor]=1', { constructor: 1 }],
  ['f[__proto__]=1', refused('f.__proto__ propertyNames')],
  ['f[%E9]=1', refused('f.%E9 encoding')]
])
table('values with no type', arg.query(Type.Record(Text(), Type.Unknown())), [
  ['a=1&b=2&b=3&c[d]=4,5', { a: '1', b: ['2', '3'], c: { d: '4,5' } }]
])
table(
  'an intersection',
  arg.query(Type.Intersect([Shape({ a: Integer() }), Shape({ b: Flag({ default: false }) })])),
  [['a=1&c=2', { a: 1, b: false }]]
)
table(
  'a tagged union',
  arg.query(
    Union([
      Shape({ kind: Literal('dot'), size: Optional(Integer()) }),
      Shape({ kind: Literal('box'), label: Optional(Text()) })
    ])
  ),
  [
    ['kind=box&label=1&size=x', { kind: 'box', label: '1' }],
    ['kind=DOT&size=1', { kind: 'dot', size: 1 }],
    ['kind=dot&size=x', refused('size type')],
    ['kind=star', refused('kind enum')]
  ]
)

const Tree = Type.Recursive(Self => Shape({ a: Optional(Self), n: Optional(Integer()) }))
table(
  'limits',
  arg.query(
    Shape({
      list: Optional(List(Integer())),
      long: Optional(List(Integer(), { maxItems: 5 })),
      a: Optional(Tree)
    })
  ),
  [
    [
      'list=1,2,3&long=1,2,3,4,5&a.a.n=1',
      { list: [1, 2, 3], long: [1, 2, 3, 4, 5], a: { a: { n: 1 } } }
    ],
    ['list=1,2&list=3,4', refused('list limit')],
    ['list[3]=1', refused('list limit')],
    ['long=1,2,3,4,5,6', refused('long maxItems')],
    ['a.a.a.n=1', refused(' limit')]
  ],
  { limits: { listItems: 3, keyDepth: 3 } }
)
table('the depth of a named key', arg.query(Type.Unknown()), [
  [`v${'[a]'.repeat(8)}=1`, refused('v limit')]
])
