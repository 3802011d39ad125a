import { whenSettled, type Outcome } from '../outcome.js'
import type { Field } from '../plan/plan.js'
import type { Problem } from '../schema/check/check.js'
import { invalid } from '../sources/issues.js'
import { ABSENT } from '../sources/source.js'
import type { Run } from './run.js'
import type { Step, Steps } from './step.js'

function refuseAt(
  { place, reader, property }: Field,
  problems: readonly Problem[],
  run: Run
): Outcome {
  return invalid(reader?.placeIn?.(run, property) ?? place, problems)
}

/** Gives the problems as issues of the first field that the request sent, or else of the first. */
export function refusalStep(fields: Field[], problems: readonly Problem[], steps: Steps): Step {
  const unsent: Step = run => refuseAt(fields[0]!, problems, run)
  if (fields.length === 1) return unsent

  return fields.reduceRight<Step>((otherwise, field) => {
    if (field.reader === undefined) return otherwise
    const read = steps.read(field.reader)
    return run =>
      whenSettled(read(run), value =>
        value === ABSENT ? otherwise(run) : refuseAt(field, problems, run)
      )
  }, unsent)
}
