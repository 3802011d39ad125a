// Runs one contender in a process of its own, and tells its parent what it has used.
import { createHook } from 'node:async_hooks'
import { existsSync } from 'node:fs'

// In some starts `process.nextTick` ends up seven times slower for good, whatever the contender. With one tick object kept alive, it never does.
const hook = createHook({
  init(id, type, trigger, tick) {
    globalThis.keptTick = tick
  }
}).enable()
process.nextTick(() => {})
hook.disable()

// The peers are a package of their own, so that the plugin's process loads one Fastify and one TypeBox, as an app does.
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
