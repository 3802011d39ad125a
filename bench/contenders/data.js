// What stands in for a database, the same for every contender.
export const rows = Array.from({ length: 100 }, (_, id) => ({
  id,
  name: `Person ${id}`,
  createdAt: new Date(Date.UTC(2026, 0, 1 + id, 12, id, id, id)),
  address: { city: 'London', zip: `N${id}` },
  tags: ['maths', 'engines'],
  passwordHash: 'not to be sent'
}))

export const findUser = async key => (key === 'k-1' ? { id: 1 } : undefined)
export const findRow = async id => rows[id]
