import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, json, route, SLOW } from '../helpers.js'

t.test('input past each limit is refused, by name, under a 256 MB heap', SLOW, async t => {
  const script = fileURLToPath(new URL('fixtures/oversized.js', import.meta.url))
  const results = JSON.parse(
    execFileSync(process.execPath, ['--max-old-space-size=256', script], { encoding: 'utf8' })
  )
  t.match(results, {
    'a long list': /^400 .*limits\.listItems/,
    'a repeated key': /^400 .*limits\.listItems/,
    'a high index': /^400 .*limits\.listItems/,
    'a deep key': /^400 .*limits\.keyDepth/,
    'deep JSON': /^400 .*limits\.jsonDepth/,
    'deep JSON that is coerced': /^400 .*limits\.jsonDepth/,
    'deep unique items': /^400 .*limits\.jsonDepth/,
    'deep JSON in a field': /^400 .*limits\.jsonDepth/,
    'a long bigint': /^400 .*digits/,
    'many files': /^413 .*limits\.files/,
    'many bad items': /^400 50 issues/,
    'many undeclared keys': /^400 50 issues/
  })
})

/** A keyword that counts the values that it is shown, which measures work without a clock. */
async function counting(t, schemaOf, options) {
  const seen = { count: 0 }
  const ajv = instance =>
    instance.addKeyword({ keyword: 'counted', validate: () => ++seen.count > 0 })
  return Object.assign(seen, {
    send: await route(
      t,
      { v: arg.body(schemaOf(Type.Integer({ counted: true, minimum: 0 })), options) },
      { plugin: { ajv } }
    )
  })
}

t.test('looking for issues stops at the limit', async t => {
  const seen = await counting(t, item => Type.Array(Type.Object({ n: item })))
  const { issues } = await seen.send(json(Array(50_000).fill({ n: -1 })))
  t.strictSame([issues.length, seen.count], [50, 50])
})

t.test('unions that overlap under a recursive schema do not take exponential work', async t => {
  const overlapping = n =>
    Type.Recursive(Self =>
      Type.Union(
        ['a', 'b'].map(key =>
          Type.Object({ n, next: Type.Optional(Self), [key]: Type.Optional(Type.String()) })
        )
      )
    )
  const nested = last => body(`${'{"n":1,"x":1,"next":'.repeat(90)}{"n":${last}}${'}'.repeat(90)}`)
  for (const [options, bound] of [
    [{}, 500],
    [{ coerce: true }, 2000]
  ]) {
    const seen = await counting(t, overlapping, options)
    t.strictSame(
      [(await seen.send(nested(1))).status, (await seen.send(nested(-1))).status],
      [200, 400]
    )
    t.ok(seen.count < bound, `${seen.count} checks`)
  }
})

t.test('nor do they in the keys of a query string', async t => {
  let checks = 0
  const ajv = instance => instance.addKeyword({ keyword: 'counted', validate: () => ++checks > 0 })
  const Filter = Type.Recursive(Self =>
    Type.Union(
      ['and', 'or', 'not', 'xor'].map(op =>
        Type.Object({ op: Type.Literal(op, { counted: true }), left: Type.Optional(Self) })
      )
    )
  )
  const send = await route(t, { v: arg.query(Filter) }, { plugin: { ajv } })
  t.equal(
    (
      await send(
        `/?${Array.from({ length: 8 }, (_, depth) => `${'left.'.repeat(depth)}op=or`).join('&')}`
      )
    ).status,
    200
  )
  t.ok(checks < 200, `${checks} checks`)
})

t.test('a Transform under a recursive intersection runs once for each value', async t => {
  let calls = 0
  const n = Type.Transform(Type.Integer())
    .Decode(() => ++calls)
    .Encode(Number)
  const send = await route(t, {
    v: arg.body(
      Type.Recursive(Self =>
        Type.Intersect([
          Type.Object({ next: Type.Optional(Self), n }),
          Type.Object({ next: Type.Optional(Self) })
        ])
      )
    )
  })
  t.strictSame(
    [(await send(body(`${'{"n":1,"next":'.repeat(15)}{"n":1}${'}'.repeat(15)}`))).status, calls],
    [200, 16]
  )
})
