// Runs one contender in a process of its own, and tells its parent what it has used.
import { existsSync } from 'node:fs'

// The peers are a package of their own, so that the plugin's process loads one Fastify and one
// TypeBox, as an app does.
const { start } = await import(
  ['contenders', 'peers']
    .map(folder => new URL(`${folder}/${process.argv[2]}.js`, import.meta.url))
    .find(existsSync)
)

process.on('message', question => {
  if (question === 'heap') globalThis.gc()
  const { user, system } = process.cpuUsage()
  process.send(question === 'heap' ? process.memoryUsage().heapUsed : user + system)
})
process.on('disconnect', () => process.exit())
process.send(await start())
