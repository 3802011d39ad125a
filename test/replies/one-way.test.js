// One schema for both directions.
import formbody from '@fastify/formbody'
import { Type as Box } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg, out } from 'fastify-args'
import t from 'tap'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { body, brief, FORM_TYPE, json, route, startUpError } from '../helpers.js'
import { giving } from './helpers.js'

const [READ, WRITE] = [{ readOnly: true }, { writeOnly: true }]

function teamOf(T) {
  const user = T.Object({ id: T.Integer(READ), name: T.String(), password: T.String(WRITE) })
  return T.Object({ users: T.Array(user) })
}

const valibotId = v.pipe(v.number(), v.metadata(READ))
const arktypeId = type('number').configure(READ)
const valibotTeam = id =>
  toStandardJsonSchema(
    v.object({
      users: v.array(
        v.object({ id, name: v.string(), password: v.pipe(v.string(), v.metadata(WRITE)) })
      )
    })
  )
const arktypeTeam = id =>
  type({ users: type({ id, name: 'string', password: type('string').configure(WRITE) }).array() })

const TEAMS = {
  'TypeBox 0.34': teamOf(Box),
  'typebox 1': teamOf(Type),
  'JSON Schema': JSON.parse(JSON.stringify(teamOf(Box))),
  Zod: z.object({
    users: z.array(
      z.object({ id: z.int().meta(READ), name: z.string(), password: z.string().meta(WRITE) })
    )
  }),
  Valibot: valibotTeam(v.optional(valibotId)),
  ArkType: arktypeTeam(arktypeId.optional())
}

for (const [library, team] of Object.entries(TEAMS)) {
  t.test(`${library}: a writeOnly key is never sent, and not missed`, async t => {
    const give = await giving(t, out.json(team))
    const user = { id: 1, name: 'Ann' }
    const sent = await give({ users: [{ ...user, password: 'secret' }, user] })
    t.strictSame(sent.body, { users: [user, user] })
  })

  t.test(`${library}: readOnly keys are dropped on request`, async t => {
    const send = await route(t, { team: arg.body(team, { readOnly: 'drop' }) })
    const user = { name: 'Ann', password: 'secret' }
    const { args } = await send(json({ users: [user, { ...user, id: 1 }, { ...user, id: 'x' }] }))
    t.strictSame(args.team, { users: [user, user, user] })
    t.strictSame(brief(await send(json({ users: [{ name: 'Ann' }] }))), [
      'body users[0].password required'
    ])
  })

  t.test(`${library}: they are kept otherwise`, async t => {
    const send = await route(t, { team: arg.body(team) })
    const users = [{ id: 1, name: 'Ann', password: 'secret' }]
    t.strictSame((await send(json({ users }))).args.team, { users })
  })
}

t.test('a library that would insist on a readOnly key stops start-up', async t => {
  for (const team of [valibotTeam(valibotId), arktypeTeam(arktypeId)]) {
    const error = await startUpError(t, { team: arg.body(team, { readOnly: 'drop' }) })
    t.match(error, { code: 'FST_ARGS_INVALID_SCHEMA', message: /Make them optional/ })
  }
})

t.test('a form drops them too', async t => {
  const schema = Box.Object({ id: Box.Integer(READ), name: Box.String() })
  const args = { user: arg.form(schema, { readOnly: 'drop' }) }
  const send = await route(t, args, { companions: [formbody] })
  for (const text of ['name=Ann', 'name=Ann&id=1', 'name=Ann&id=x']) {
    t.strictSame((await send(body(text, FORM_TYPE))).args?.user, { name: 'Ann' }, text)
  }
})

t.test('a merge patch drops them too', async t => {
  for (const team of [TEAMS.Zod, TEAMS['TypeBox 0.34']]) {
    const args = { team: arg.body(team, { readOnly: 'drop', defaults: false }) }
    const send = await route(t, args, { method: 'PATCH' })
    const user = { name: 'Ann', password: 'secret' }
    t.strictSame((await send(json({ users: [{ ...user, id: 1 }] }))).args.team, { users: [user] })
  }
})

t.test('an object that is open to other keys does not let a marked one through', async t => {
  const properties = { id: { type: 'integer', ...READ }, password: { type: 'string', ...WRITE } }
  const whole = { id: 1, password: 'secret', other: true }
  const schemas = [
    { type: 'object', properties, additionalProperties: true },
    { allOf: [{ properties }, { type: 'object', additionalProperties: true }] },
    z.looseObject({ id: z.int().meta(READ), password: z.string().meta(WRITE) })
  ]
  for (const schema of schemas) {
    const give = await giving(t, out.json(schema))
    t.strictSame((await give(whole)).body, { id: 1, other: true })
    const send = await route(t, { user: arg.body(schema, { readOnly: 'drop' }) })
    t.strictSame((await send(json(whole))).args.user, { password: 'secret', other: true })
  }
})

t.test('the option has one value, and only for a body or a form', async t => {
  const schema = TEAMS['TypeBox 0.34']
  for (const team of [
    arg.body(schema, { readOnly: true }),
    arg.query(schema, { readOnly: 'drop' })
  ]) {
    t.match(await startUpError(t, { team }), { message: /readOnly/ })
  }
})

t.test('a writeOnly mark holds wherever it stands on a property', async t => {
  const secret = z.string().meta(WRITE)
  const codec = z.codec(z.string(), z.string(), { decode: String, encode: String })
  const mark = v.metadata(WRITE)
  const inZod = [
    // Early versions of Zod 4 drop the metadata themselves at the next rule.
    ...[secret.min(1), secret.trim(), secret.refine(Boolean)].filter(each => each.meta()),
    secret.describe('A secret'),
    secret.optional(),
    secret.nullish(),
    secret.default('a'),
    secret.catch('a'),
    secret.readonly(),
    secret.brand(),
    secret.or(z.int()),
    secret.pipe(z.string()),
    z.string().pipe(secret),
    z.string().optional().meta(WRITE),
    z.lazy(() => secret),
    codec.meta(WRITE),
    z.codec(z.string(), secret, { decode: String, encode: String })
  ].map(pin => z.object({ pin }))
  const inValibot = [
    v.pipe(v.string(), mark, v.trim()),
    v.pipe(v.string(), v.trim(), mark),
    v.pipe(v.string(), v.check(Boolean), mark),
    v.pipe(v.string(), v.string(), mark),
    v.pipe(v.pipe(v.string(), mark), v.minLength(1)),
    v.nullish(v.pipe(v.string(), mark)),
    v.pipe(v.optional(v.string()), mark),
    v.lazy(() => v.pipe(v.string(), mark))
  ].map(pin => toStandardJsonSchema(v.object({ pin })))
  const marked = type('string').configure(WRITE)
  const inArkType = [
    marked.atLeastLength(1),
    marked.or('null'),
    marked.optional(),
    marked.default('a'),
    marked.narrow(Boolean),
    type('string.trim').to(marked),
    type('string | null').configure(WRITE),
    type('string.trim').configure(WRITE),
    type('string.email').configure(WRITE)
  ].map(pin => type({ pin }))
  const inTypeBox = [
    Box.Optional(Box.String(WRITE)),
    Box.Union([Box.String(WRITE), Box.Null()]),
    Box.Union([Box.Literal('a@b.co'), Box.Literal('b')], WRITE),
    Box.Union([Box.Literal('a@b.co', WRITE), Box.Null()]),
    Box.Transform(Box.String(WRITE)).Decode(String).Encode(String)
  ].map(pin => Box.Object({ pin }))

  for (const [library, schemas] of Object.entries({ inZod, inValibot, inArkType, inTypeBox })) {
    for (const [index, schema] of schemas.entries()) {
      const sent = await giving(t, out.json(schema)).then(
        async give => (await give({ pin: 'a@b.co' })).text,
        error => error.code
      )
      t.match(sent, /^(?:{}|FST_ARGS_INVALID_SCHEMA)$/, `${library} ${index}: ${sent}`)
    }
  }
})
