// In some starts `process.nextTick` ends up seven times slower for good, whatever the contender.
// With one tick object kept alive, it never does.
import { createHook } from 'node:async_hooks'

const hook = createHook({
  init(id, type, trigger, tick) {
    globalThis.keptTick = tick
  }
}).enable()
process.nextTick(() => {})
hook.disable()
