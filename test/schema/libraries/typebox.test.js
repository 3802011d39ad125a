import { arg } from 'fastify-args'
import t from 'tap'
import Type from 'typebox'
import { brief, json, route } from '../../helpers.js'

const Even = Type.Refine(Type.Integer(), n => n % 2 === 0)

t.test('a shared schema keeps its Refine and its Codec', async t => {
  const Length = Type.Decode(Type.String(), text => text.length)
  const Pair = Type.Object({ even: Even, length: Length }, { $id: 'Pair' })
  const setup = app => app.addSchema(Pair)
  const send = await route(t, { v: arg.body(Type.Ref('Pair')) }, { setup })
  t.same((await send(json({ even: 2, length: 'abc' }))).args.v, { even: 2, length: 3 })
  t.same(brief(await send(json({ even: 1, length: 'abc' }))), ['body even check'])
})

t.test('schemas that differ only in their marks stay apart', async t => {
  const send = await route(t, {
    plain: arg.query(Type.Integer()),
    even: arg.query(Even),
    odd: arg.query(Type.Refine(Type.Integer(), n => n % 2 === 1)),
    maybe: arg.query(Type.Optional(Type.Integer()))
  })
  t.same(brief(await send('/?plain=1&even=1&odd=1')), ['query even check'])
})

t.test('a Refine that gives a promise lets nothing pass', async t => {
  const send = await route(t, { v: arg.query(Type.Refine(Type.String(), () => Promise.resolve())) })
  t.equal((await send('/?v=a')).status, 500)
})

t.test('the types that build on others', async t => {
  const User = Type.Object({ id: Even, name: Type.String() })
  const send = await route(t, {
    partial: arg.body('partial', Type.Partial(User)),
    picked: arg.body('picked', Type.Pick(User, ['id'])),
    both: arg.body('both', Type.Intersect([User, Type.Object({ role: Type.Enum(['admin']) })])),
    script: arg.body('script', Type.Script({ User }, 'User[]'))
  })
  const bodyWith = id => {
    const user = { id, name: 'ann' }
    return { partial: { id }, picked: { id }, both: { ...user, role: 'admin' }, script: [user] }
  }
  t.same((await send(json(bodyWith(2)))).args, bodyWith(2))
  t.same(
    (await send(json(bodyWith(1)))).issues.map(issue => issue.name),
    ['partial.id', 'picked.id', 'both.id', 'script[0].id']
  )
})
