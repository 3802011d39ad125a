import { valueOf, whenSettled, type Outcome } from '../outcome.js'
import { ABSENT, type Reader } from '../sources/source.js'
import type { Run } from './run.js'
import type { Step, Steps } from './step.js'

/** Gives whether any reader finds something, valid or not. What reads nothing counts as sent. */
export function sentStep(readers: readonly Reader[], steps: Steps): Step {
  if (readers.length === 0) return () => valueOf(true)
  const reads = readers.map(reader => steps.read(reader))

  function from(index: number, run: Run): Outcome {
    if (index === reads.length) return valueOf(false)
    return whenSettled(reads[index]!(run), value =>
      value === ABSENT ? from(index + 1, run) : valueOf(true)
    )
  }
  return run => from(0, run)
}
