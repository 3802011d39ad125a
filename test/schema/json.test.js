import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, createApp, json, route } from '../helpers.js'
import { refused, table } from './table.js'

const { Array: List, Integer, Literal, Object: Shape, Optional, String: Text, Union } = Type
const Cents = Type.Transform(Integer())
  .Decode(cents => cents / 100)
  .Encode(Number)
const AT = '2021-01-03T10:20:15.000Z'

table(
  'defaults, decoding and undeclared keys in every container',
  Shape({
    list: List(Shape({ price: Cents, qty: Integer({ default: 1 }) })),
    pair: Type.Tuple([Type.Date(), Shape({ id: Type.BigInt() })]),
    record: Type.Record(Text(), Shape({ on: Type.Boolean({ default: true }) })),
    options: Shape({ price: { ...Cents, default: 150 } }, { default: {} }),
    open: Shape({})
  }),
  [
    [
      {
        list: [{ price: 250, x: 1 }],
        pair: [AT, { id: 1, x: 1 }],
        record: { 'a\nb': { x: 1 } },
        open: { x: 1 },
        x: 1
      },
      {
        list: [{ price: 2.5, qty: 1 }],
        pair: [new Date(AT), { id: 1n }],
        record: { 'a\nb': { on: true } },
        options: { price: 1.5 },
        open: { x: 1 }
      }
    ],
    [
      {
        list: [{ price: 1 }, {}, { price: '1' }],
        pair: [1459657565, { id: 1.5 }],
        record: { k: null }
      },
      refused(
        'list[1].price required',
        'list[2].price type',
        'pair[0] format',
        'pair[1].id type',
        'record.k type',
        'open required'
      )
    ]
  ]
)

table(
  'an intersection keeps what any part declares',
  Type.Intersect(
    [
      Shape({ a: Shape({ at: Type.Date() }) }),
      Shape({ a: Shape({ n: Integer({ default: 1 }) }), b: Cents }),
      { required: ['c'] }
    ].map(part => Type.Unsafe(part))
  ),
  [
    [
      { a: { at: AT, x: 1 }, b: 100, c: 1, x: 1 },
      { a: { at: new Date(AT), n: 1 }, b: 1, c: 1 }
    ],
    [5, refused(' type')]
  ]
)
table(
  'unevaluatedProperties',
  Type.Intersect([Shape({ a: Integer() }), Shape({ b: Integer() })], {
    unevaluatedProperties: false
  }),
  [
    [
      { a: 1, b: 2 },
      { a: 1, b: 2 }
    ],
    [{ a: 1, b: 2, c: 3 }, refused('c additionalProperties')]
  ]
)
table(
  'a tagged union gives the issues of its branch, or one',
  Union([
    Shape({ kind: Literal('a'), price: Cents }),
    Shape({ kind: Literal('b'), at: Type.Date() })
  ]),
  [
    [
      { kind: 'a', price: 100, at: 'x' },
      { kind: 'a', price: 1 }
    ],
    [{ kind: 'b', at: 'x' }, refused('at format')],
    [{ kind: 'c' }, refused('kind enum')],
    [{}, refused('kind enum')],
    [1, refused(' anyOf')]
  ]
)
table(
  'of two branches that match, the one that loses less',
  Union([Shape({ name: Text() }), Shape({ name: Text(), email: Text(), price: Optional(Cents) })]),
  [
    [
      { name: 'a', email: 'b', price: 100, x: 1 },
      { name: 'a', email: 'b', price: 1 }
    ],
    [{ name: 'a', x: 1 }, { name: 'a' }],
    [{}, refused(' anyOf')]
  ]
)
table(
  'a default does not make a second branch of oneOf match',
  { oneOf: [Shape({ a: Integer({ default: 1 }) }), Shape({ b: Integer() })] },
  [
    [{ b: 2 }, { b: 2 }],
    [{}, { a: 1 }],
    [{ a: 1, b: 2 }, refused(' oneOf')]
  ]
)
table(
  'conditions declare keys too',
  {
    type: 'object',
    properties: { a: Integer() },
    allOf: [
      {
        if: { properties: { kind: { const: 'x' } }, required: ['kind'] },
        then: Shape({ at: Type.Date() })
      }
    ]
  },
  [
    [
      { a: 1, kind: 'x', at: AT, y: 1 },
      { a: 1, at: new Date(AT), kind: 'x' }
    ],
    [{ a: 1, at: AT }, { a: 1 }],
    [{ kind: 'x' }, refused('at required')]
  ]
)
table(
  'a recursive schema',
  Type.Recursive(Self => Shape({ price: Cents, children: List(Self, { default: [] }) })),
  [
    [
      { price: 100, children: [{ price: 200, x: 1 }] },
      { price: 1, children: [{ price: 2, children: [] }] }
    ],
    [{ price: 1, children: [{ price: 1, children: [{ price: 1 }] }] }, refused(' limit')]
  ],
  { plugin: { limits: { jsonDepth: 4 } } }
)
table(
  'a module',
  Type.Module({ A: Shape({ b: Type.Ref('B') }), B: Shape({ at: Type.Date() }) }).Import('A'),
  [[{ b: { at: AT, x: 1 } }, { b: { at: new Date(AT) } }]]
)
table(
  'a $ref to a schema that is added after the route',
  Shape({ a: Type.Ref('item'), b: Type.Ref('item#/properties/n') }),
  [[{ a: { x: 1 } }, { a: { n: 3 }, b: 3 }]],
  {
    setup: app => {
      app.register(
        Object.assign(
          async app => app.addSchema(Shape({ n: Integer({ default: 3 }) }, { $id: 'item' })),
          { [Symbol.for('skip-override')]: true }
        )
      )
    }
  }
)
table('a regular expression keeps no state', List(Type.RegExp(/^a/gi)), [
  [
    ['A', 'a'],
    ['A', 'a']
  ],
  [['b'], refused('[0] pattern')]
])
table(
  'nullable',
  Shape({
    a: Type.Date({ nullable: true }),
    b: Type.Unsafe({ nullable: true, allOf: [Integer()] })
  }),
  [
    [
      { a: null, b: null },
      { a: null, b: null }
    ]
  ]
)
table('unique items', List(Type.Unknown(), { uniqueItems: true }), [
  [
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 }
    ],
    refused(' uniqueItems')
  ],
  [
    [1, '1', [1]],
    [1, '1', [1]]
  ]
])
table(
  'keys that objects inherit',
  Shape({ toString: Optional(Text()), c: Optional(Type.Unsafe({ const: { a: 1 } })) }),
  [
    [{}, {}],
    [{ c: { valueOf: 1 } }, refused('c enum')]
  ]
)
table('one field', arg.body('address.lines[1]', Text()).default('none'), [
  [{ address: { lines: ['a', 'b'] } }, 'b'],
  [{ 'address.lines[1]': 'c' }, 'c'],
  [{ address: null }, 'none'],
  [{ address: 5 }, refused('address.lines[1] type')],
  [[], refused('address.lines[1] type')]
])
table(
  'coerce',
  arg.body(
    Shape({
      n: List(Integer()),
      on: Union([Type.Boolean(), Type.Null()]),
      s: Text(),
      gone: Optional(Integer())
    }),
    { coerce: true }
  ),
  [
    [
      { n: ['1', 2], on: 'yes', s: '007', gone: '' },
      { n: [1, 2], on: true, s: '007' }
    ],
    [
      { n: [], on: null, s: '' },
      { n: [], on: null, s: '' }
    ],
    [{ n: ['0x1', null], on: 1, s: 7 }, refused('on anyOf', 'n[0] type', 'n[1] type', 's type')]
  ]
)

t.test('a Transform runs once, and only on a valid body', async t => {
  let calls = 0
  const Counted = Type.Transform(Text())
    .Decode(text => {
      calls++
      return new URL(text).host
    })
    .Encode(String)
  const send = await route(t, {
    v: arg.body(
      Union([Shape({ url: Counted, a: Integer() }), Shape({ url: Counted, b: Integer() })])
    )
  })
  t.equal((await send(json({ url: 'http://a' }))).status, 400)
  t.strictSame(
    [(await send(json({ url: 'http://a', b: 1 }))).args.v, calls],
    [{ url: 'a', b: 1 }, 1]
  )
  t.strictSame(brief(await send(json({ url: 'secret', b: 1 }))), ['body url convert'])
})

t.test('a number too large for a double is refused', async t => {
  const send = await route(t, { v: arg.body(Type.Number()) })
  t.strictSame(brief(await send(body('1e999'))), ['body  type'])
})

t.test('a schema default is not shared between requests', async t => {
  const send = await route(t, {
    v: arg.body(Shape({ any: Type.Unknown({ default: { list: [] } }) }))
  })
  ;(await send(json({}))).args.v.any.list.push(1)
  t.strictSame((await send(json({}))).args.v, { any: { list: [] } })
})

t.test('a reused $id means the nearest schema', async t => {
  const app = await createApp(t)
  const tree = value =>
    Type.Recursive(Self => Shape({ value, next: Optional(Self) }), { $id: 'Node' })
  app.post(
    '/both',
    { schema: { args: { v: arg.body(Shape({ a: tree(Integer()), b: tree(Text()) })) } } },
    async ({ args }) => args.v
  )
  for (const [prefix, type] of [
    ['/integer', 'integer'],
    ['/string', 'string']
  ]) {
    app.register(
      async scope => {
        scope.addSchema({ $id: 'shared', type })
        scope.post(
          '/',
          { schema: { args: { v: arg.body({ $ref: 'shared#' }) } } },
          async () => ({})
        )
      },
      { prefix }
    )
  }
  const status = async (url, value) =>
    (await app.inject({ method: 'POST', url, ...json(value) })).statusCode
  t.strictSame(
    [await status('/integer', 1), await status('/string', 1), await status('/string', 'a')],
    [200, 400, 200]
  )
  t.equal(
    await status('/both', {
      a: { value: 1, next: { value: 2 } },
      b: { value: 'a', next: { value: 'b' } }
    }),
    200
  )
  t.equal(await status('/both', { a: { value: 1 }, b: { value: 'a', next: { value: 2 } } }), 400)
})

t.test(
  'formats and keywords of the app, compiled once for equal schemas and never for a request',
  async t => {
    let compiled = 0
    const ajv = instance =>
      instance
        .addFormat('slug', /^[a-z]+$/)
        .addKeyword({
          keyword: 'sameAs',
          compile: other => {
            compiled++
            return (value, { parentData }) => parentData[other] === value
          }
        })
        .addKeyword({
          keyword: 'trim',
          modifying: true,
          validate: (on, value, schema, { parentData, parentDataProperty }) =>
            (parentData[parentDataProperty] = value.trim()) !== ''
        })
    const schema = () =>
      Shape({ a: Text({ format: 'slug' }), b: Text({ sameAs: 'a' }), c: Text({ trim: true }) })
    const send = await route(
      t,
      { v: arg.body(schema()), w: arg.body(schema()) },
      { plugin: { ajv } }
    )
    const { args, request } = await send(json({ a: 'x', b: 'x', c: ' y ' }))
    t.strictSame([args.v.c, request.body.c], ['y', ' y '])
    t.strictSame(brief(await send(json({ a: 'X', b: 'x', c: 'y' }))), [
      'body a format',
      'body b sameAs'
    ])
    t.equal(compiled, 1)
  }
)
