// Runs one contender in a process of its own, and tells its parent what it has used.
import { createHook } from 'node:async_hooks'

// In some starts `process.nextTick` ends up seven times slower for good, whatever the contender. With one tick object kept alive, it never does.
const hook = createHook({ init (id, type, trigger, tick) { globalThis.keptTick = tick } }).enable()
process.nextTick(() => {})
hook.disable()

const { start } = await import(`./contenders/${process.argv[2]}.js`)

process.on('message', question => {
  if (question === 'heap') globalThis.gc()
  const { user, system } = process.cpuUsage()
  process.send(question === 'heap' ? process.memoryUsage().heapUsed : user + system)
})
process.on('disconnect', () => process.exit())
process.send(await start())
