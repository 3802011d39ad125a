import { postOrders } from './api/index.js'

/** It compiles only if each code narrows the error to the members of that problem. */
export async function order(baseUrl: string, sku: string, count: number): Promise<unknown> {
  const { error } = await postOrders({ baseUrl, body: { sku, count } })
  if (error === undefined) return 'ordered'

  // @ts-expect-error: only one problem has it
  if (error.left === 0) return 'none left'
  // @ts-expect-error: the route has no such code
  if (error.code === 'OTHER') return 'other'

  if (error.code === 'OUT_OF_STOCK') return error.left satisfies number
  if (error.code === 'RECALLED') return error.since satisfies string
  if (error.code === 'FST_ERR_VALIDATION') return error.errors.map(issue => issue.name)
  return error.code
}
