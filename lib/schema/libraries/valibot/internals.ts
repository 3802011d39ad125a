// What is read of a Valibot schema, and of what it gives.
import type { Dictionary } from '../../../util/objects.js'

export interface ValibotIssue {
  kind: string
  type: string
  input: unknown
  expected: string | null
  message: string
  requirement?: unknown
  path?: Array<{ key: PropertyKey; origin: string }>
}

export interface Dataset {
  value: unknown
  issues?: ValibotIssue[]
}

/** A schema or an action. */
export interface ValibotPart extends Dictionary {
  kind: string
  type: string
  async?: boolean
  pipe?: ValibotPart[]
  '~run'(dataset: Dataset, config: object): Dataset | Promise<Dataset>
}
