import { arg } from 'fastify-args'
import Type from 'typebox'
import { typeOf, valueOf } from './expect.js'

const Profile = Type.Object({ name: Type.String(), id: Type.Optional(Type.BigInt()) })
const Tree = Type.Cyclic(
  { Node: Type.Object({ id: Type.Integer(), children: Type.Array(Type.Ref('Node')) }) },
  'Node'
)

typeOf(valueOf(arg.body(Profile))).is<{ name: string; id?: bigint }>()
typeOf(valueOf(arg.body(Tree)).children[0]!.id).is<number>()
typeOf(valueOf(arg.query(Type.Optional(Type.Integer())))).is<number | undefined>()
typeOf(valueOf(arg.query(Type.Optional(Type.Integer())).default(1))).is<number>()
typeOf(
  valueOf(
    arg.query(
      'at',
      Type.Decode(Type.String(), text => new URL(text))
    )
  )
).is<URL>()
typeOf(valueOf(arg.query(Type.Refine(Type.Integer(), value => value > 0)))).is<number>()
typeOf(valueOf(arg.query(Type.Unsafe<'a'>({ type: 'string' })))).is<'a'>()

// @ts-expect-error a default of another type
arg.query(Type.Integer()).default('1')

export const exported = { profile: arg.body(Profile) }
