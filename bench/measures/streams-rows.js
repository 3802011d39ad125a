export const ROWS = 1_000_000

export function rowOf(id) {
  return { id, name: `Product ${id}`, price: (id % 10_000) / 100, inStock: id % 3 > 0 }
}
