import { all, NoValue } from '../outcome.js'
import { evaluate, js, literalKey } from '../util/codegen.js'
import { cached } from '../util/objects.js'
import type { Step } from './step.js'

type ObjectBinder = (steps: readonly Step[]) => Step

/** Straight-line code, so that each call can be inlined and each object has one shape. */
function objectBinder(keys: readonly string[]): ObjectBinder {
  const steps = keys.map((_, i) => js`step${i},`)
  const runSteps = keys.map((_, i) => js`const v${i} = step${i}(run)`)
  const values = keys.map((_, i) => js`v${i},`)
  const anyIsNoValue = keys.map((_, i) => js`v${i} instanceof NoValue ||`)
  const properties = keys.map((key, i) => js`${literalKey(key)}: v${i},`)
  return evaluate(
    js`
    const build = ([${values}]) => ({ ${properties} })
    return ([${steps}]) => function bindObject (run) {
      ${runSteps}
      if (${anyIsNoValue} false) return all([${values}], build)
      return { ${properties} }
    }`,
    { all, NoValue }
  )
}

/** Many routes have the same keys. */
const objectBinders = new Map<string, ObjectBinder>()

export function objectStep(keys: readonly string[], steps: readonly Step[]): Step {
  return cached(objectBinders, JSON.stringify(keys), () => objectBinder(keys))(steps)
}
