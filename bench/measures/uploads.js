// The memory of a server that takes large uploads at once and reads each of them through.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { progress, table } from '../statistics.js'

const MB = 1_000_000
const SIZE_MB = 100
const BLOCK = randomBytes(MB)
const BOUNDARY = randomBytes(16).toString('hex')

const LOADS = [
  { storage: 'disk', uploads: 10 },
  { storage: 'memory', uploads: 1 }
]

function* form() {
  yield `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n`
  yield* Array(SIZE_MB).fill(BLOCK)
  yield `\r\n--${BOUNDARY}--\r\n`
}

async function upload(origin) {
  const headers = { 'content-type': `multipart/form-data; boundary=${BOUNDARY}` }
  const sending = request(origin, { method: 'POST', headers })
  const [[response]] = await Promise.all([once(sending, 'response'), pipeline(form(), sending)])
  return text(response)
}

async function measure({ storage, uploads }, digest) {
  const server = fork(new URL('uploads-child.js', import.meta.url), [storage, SIZE_MB * MB])
  try {
    const [{ origin, idle }] = await once(server, 'message')
    const answers = await Promise.all(Array.from({ length: uploads }, () => upload(origin)))
    assert.deepEqual(answers, Array(uploads).fill(digest))
    server.send('peak')
    const [{ peak }] = await once(server, 'message')
    return [idle, peak].map(bytes => (bytes / MB).toFixed(0))
  } finally {
    server.disconnect()
  }
}

export default async function uploads() {
  const hash = createHash('sha1')
  for (let block = 0; block < SIZE_MB; block++) hash.update(BLOCK)
  const digest = hash.digest('hex')

  const rows = []
  for (const load of LOADS) {
    const title = `${load.uploads} at once of ${SIZE_MB} MB, to ${load.storage}`
    progress(title)
    rows.push([title, ...(await measure(load, digest))])
  }
  return table(['uploads', 'MB of RSS when idle', 'at the peak'], rows)
}
