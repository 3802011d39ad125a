import { Type } from '@sinclair/typebox'

export const Id = Type.Integer()
export const Profile = Type.Object({
  name: Type.String({ minLength: 1 }),
  age: Type.Integer({ minimum: 0 }),
  tags: Type.Array(Type.String())
})
export const Search = Type.Object({
  q: Type.String(),
  page: Type.Integer({ minimum: 0 }),
  limit: Type.Integer({ minimum: 1, maximum: 100 }),
  active: Type.Boolean(),
  minPrice: Type.Number(),
  sort: Type.Unsafe({ type: 'string', enum: ['name', 'price'] }),
  tags: Type.Array(Type.String())
})
export const Order = Type.Object({
  items: Type.Array(
    Type.Object({
      id: Type.Integer(),
      name: Type.String(),
      price: Type.Number({ minimum: 0 }),
      inStock: Type.Boolean()
    })
  )
})
export const Meta = Type.Object({ 'transaction-id': Type.String(), 'access-key': Type.String() })
export const Team = Type.Object({
  people: Type.Array(
    Type.Object({
      name: Type.String({ minLength: 1 }),
      email: Type.String(),
      age: Type.Integer({ minimum: 0 }),
      tags: Type.Array(Type.String())
    })
  )
})

export const rowWith = createdAt =>
  Type.Object({
    id: Type.Integer(),
    name: Type.String(),
    createdAt,
    address: Type.Object({ city: Type.String(), zip: Type.String() }),
    tags: Type.Array(Type.String())
  })
export const Row = rowWith(Type.Date())
export const Rows = Type.Array(Row)
