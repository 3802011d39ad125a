import { cpus, totalmem } from 'node:os'
import { parseArgs } from 'node:util'
import { progress } from './statistics.js'

const MEASURES = [
  'peers',
  'binding',
  'start-up',
  'resolvers',
  'refusals',
  'uploads',
  'streams',
  'libraries',
  'soak',
  'types'
]

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string' },
    loads: { type: 'string' },
    flags: { type: 'string', default: 'equal' },
    starts: { type: 'string', default: '7' },
    rounds: { type: 'string' },
    svg: { type: 'string' }
  }
})
const chosen =
  positionals.length === 0
    ? ['peers']
    : positionals.flatMap(name => (name === 'all' ? MEASURES : name))
if (!chosen.every(name => MEASURES.includes(name))) {
  throw new Error(`The measures are: all, ${MEASURES.join(', ')}`)
}

console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB\n`
)
for (const name of chosen) {
  progress(`measuring ${name}`)
  const { default: measure } = await import(`./measures/${name}.js`)
  const counts = { starts: Number(values.starts), rounds: values.rounds && Number(values.rounds) }
  console.log(`${await measure({ ...values, ...counts })}\n`)
}
