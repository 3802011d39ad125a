// What TypeBox keeps beside a schema's JSON: under symbols in 0.34, and under keys that are not
// enumerable in 1.x. Both are read by name, so that neither package has to be installed.
import { isAsyncFunction } from 'node:util/types'
import { SchemaMistake } from './mistake.js'

const OPTIONAL = Symbol.for('TypeBox.Optional')
const TRANSFORM = Symbol.for('TypeBox.Transform')

type Decode = (value: unknown) => unknown

/** Gives the message for a value that it refuses, and undefined for one that it takes. */
export type Refinement = (value: unknown) => string | undefined

export interface Marks {
  optional: boolean
  decode?: Decode
  refinements?: Refinement[]
}

interface WrittenRefinement {
  check(value: unknown): unknown
  error(value: unknown): string
}

interface Marked {
  [OPTIONAL]?: unknown
  [TRANSFORM]?: { Decode: Decode }
  '~optional'?: unknown
  '~codec'?: { decode: Decode }
  '~refine'?: WrittenRefinement[]
}

function refinementOf({ check, error }: WrittenRefinement): Refinement {
  // A promise is truthy, so it would let every value pass.
  if (isAsyncFunction(check)) {
    throw new SchemaMistake('a Refine cannot be async. Use .check(), which awaits')
  }
  return value => (check(value) ? undefined : String(error(value)))
}

/** The marks of the schema itself, and not of those that it holds. */
export function marksOf(schema: object): Marks {
  const marked: Marked = schema
  return {
    optional: OPTIONAL in marked || marked['~optional'] === true,
    decode: marked[TRANSFORM]?.Decode ?? marked['~codec']?.decode,
    refinements: marked['~refine']?.map(refinementOf)
  }
}
