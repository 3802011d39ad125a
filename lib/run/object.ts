import { all, NoValue } from '../outcome.js'
import { js, literalKey, Scope } from '../util/codegen.js'
import { cached } from '../util/objects.js'
import type { Step } from './step.js'

type ObjectBinder = (steps: readonly Step[]) => Step

/** Straight-line code, so that each call can be inlined and each object has one shape. */
function objectBinder(keys: readonly string[]): ObjectBinder {
  const scope = new Scope()
  const steps = keys.map((_, i) => js`step${i},`)
  const runSteps = keys.map((_, i) => js`const v${i} = step${i}(run)`)
  const values = keys.map((_, i) => js`v${i},`)
  const anyIsNoValue = keys.map((_, i) => js`v${i} instanceof ${scope.refer(NoValue)} ||`)
  const properties = keys.map((key, i) => js`${literalKey(key)}: v${i},`)
  const build = scope.refer(new Scope().evaluate(js`([${values}]) => ({ ${properties} })`))
  return scope.evaluate(js`([${steps}]) => function bindObject (run) {
    ${runSteps}
    if (${anyIsNoValue} false) return ${scope.refer(all)}([${values}], ${build})
    return { ${properties} }
  }`)
}

/** Many routes have the same keys. */
const objectBinders = new Map<string, ObjectBinder>()

export function objectStep(keys: readonly string[], steps: readonly Step[]): Step {
  return cached(objectBinders, JSON.stringify(keys), () => objectBinder(keys))(steps)
}
