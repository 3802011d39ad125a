// What it costs each schema library to refuse 1 MB of bad items, against accepting good ones.
// `--only text` runs the inputs whose name holds that text.
import Fastify from 'fastify'
import fastifyArgs from 'fastify-args'
import { FLOODS } from '../hostile/libraries.js'
import { median, progress, table } from '../statistics.js'

const BYTES = 1_000_000
const ROUNDS = 5
const MOST_TIMES = 5

async function cpuMs(app, request, status) {
  const before = process.cpuUsage()
  const { statusCode } = await app.inject({ method: 'POST', url: '/', ...request })
  const { user, system } = process.cpuUsage(before)
  if (statusCode !== status) throw new Error(`Expected ${status}, and got ${statusCode}`)
  return (user + system) / 1000
}

async function measure({ name, args, request, goodRequest }) {
  progress(name)
  const app = Fastify()
  await app.register(fastifyArgs)
  app.post('/', { schema: { args } }, async () => '')

  const [good, bad] = [goodRequest(BYTES), request(BYTES)]
  const accepting = []
  const refusing = []
  for (let round = 0; round < ROUNDS; round++) {
    accepting.push(await cpuMs(app, good, 200))
    refusing.push(await cpuMs(app, bad, 400))
  }
  await app.close()
  return { name, accepted: median(accepting), refused: median(refusing) }
}

export default async function libraries({ only = '' }) {
  const rows = []
  for (const input of FLOODS.filter(({ name }) => name.includes(only))) {
    const { name, accepted, refused } = await measure(input)
    const times = refused / accepted
    if (times > MOST_TIMES) process.exitCode = 1
    const note = times > MOST_TIMES ? ` (over ${MOST_TIMES})` : ''
    rows.push([name, accepted.toFixed(1), refused.toFixed(1), times.toFixed(2) + note])
  }
  return table(['1 MB of JSON', 'accepted, CPU ms', 'refused, CPU ms', 'times'], rows)
}
