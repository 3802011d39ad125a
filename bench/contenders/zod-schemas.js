import { z } from 'zod'

export const Params = z.object({ id: z.coerce.number().int() })
export const Meta = z.object({ 'transaction-id': z.string(), 'access-key': z.string() })
export const Profile = z.object({
  name: z.string().min(1),
  age: z.int().min(0),
  tags: z.array(z.string())
})
export const Search = z.object({
  q: z.string(),
  page: z.coerce.number().int().min(0),
  limit: z.coerce.number().int().min(1).max(100),
  active: z.stringbool(),
  minPrice: z.coerce.number(),
  sort: z.enum(['name', 'price']),
  tags: z.array(z.string())
})
export const Order = z.object({
  items: z.array(
    z.object({ id: z.int(), name: z.string(), price: z.number().min(0), inStock: z.boolean() })
  )
})
export const Team = z.object({
  people: z.array(
    z.object({
      name: z.string().min(1),
      email: z.string(),
      age: z.int().min(0),
      tags: z.array(z.string())
    })
  )
})
export const Row = z.object({
  id: z.int(),
  name: z.string(),
  createdAt: z.date(),
  address: z.object({ city: z.string(), zip: z.string() }),
  tags: z.array(z.string())
})
export const Rows = z.array(Row)
