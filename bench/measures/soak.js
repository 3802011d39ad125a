import assert from 'node:assert/strict'
import { encode, sendAll, startServer } from '../client.js'
import { LOADS } from '../loads.js'
import { progress, table } from '../statistics.js'

const STEP = 200_000
const guarded = (key, query = '') => ({ method: 'GET', url: `/guarded${query}`, headers: { key } })
const upload = {
  method: 'POST',
  url: '/upload',
  headers: { 'content-type': 'multipart/form-data; boundary=b' },
  body: '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\ntext\r\n--b--\r\n'
}
const COMMON = [
  LOADS.post.request,
  LOADS.get.request,
  LOADS.refused.request,
  guarded('good'),
  guarded('bad'),
  guarded('good', '?fail')
]
const MIX = [...Array(16).fill(COMMON).flat(), LOADS.large.request, upload, upload, upload].map(
  encode
)

export default async function soak() {
  const server = await startServer('soak')
  const heaps = new Map()
  for (let total = STEP; total <= 1_000_000; total += STEP) {
    let sent = 0
    const statuses = await sendAll(server.port, () =>
      sent < STEP ? MIX[sent++ % MIX.length] : undefined
    )
    assert.deepEqual(statuses, {
      200: STEP * 0.52,
      400: STEP * 0.16,
      403: STEP * 0.16,
      500: STEP * 0.16
    })
    heaps.set(total.toLocaleString('en-US'), ((await server.ask('heap')) / 2 ** 20).toFixed(1))
    progress(`soak: ${total} requests`)
  }
  server.stop()
  return table(
    ['mixed requests', ...heaps.keys()],
    [['MB of heap after a collection', ...heaps.values()]]
  )
}
