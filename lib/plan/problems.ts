// The errors that a route declares with `.throws()`. The errors plugin makes and answers them.
import { InvalidDeclaration, InvalidSchema } from '../errors/catalogue.js'
import { compileEncoder, type Encoder } from '../schema/encode/encoder.js'
import type { Surroundings } from '../schema/libraries/compile.js'
import { SchemaMistake } from '../schema/model/mistake.js'
import { isObjectSchema, propertiesOfAny, variantsOf } from '../schema/model/variants.js'
import { cached } from '../util/objects.js'
import type { Plan, ProblemDefinition } from './plan.js'

export interface DeclaredProblem {
  definition: ProblemDefinition
  /** Of its data, if it has any. */
  encoder: Encoder | undefined
}

/** Where the class has its definition, whichever copy of the package made it. */
const kProblem = Symbol.for('fastify-args.problem')

const FIXED_MEMBERS = ['status', 'code', 'type']

/** Checks what a `.throws()` was given. */
export function definitionsOf(classes: readonly unknown[], where: string): ProblemDefinition[] {
  return classes.map(each => {
    if (typeof each === 'function' && kProblem in each) return each[kProblem] as ProblemDefinition
    throw new InvalidDeclaration(where, '.throws() takes classes that problem() has made')
  })
}

/** Those of a plan and of all that it holds. */
export function problemsIn(root: Plan): ProblemDefinition[] {
  const plans = new Set([root])
  for (const plan of plans) plan.children.forEach(child => plans.add(child))
  return [...plans].flatMap(({ shape }) =>
    shape.kind === 'modified' && shape.effect.kind === 'docs' ? (shape.effect.problems ?? []) : []
  )
}

function checkMembers({ node }: Encoder): void {
  if (!isObjectSchema(node)) throw new SchemaMistake('the data of a problem must be an object')
  const members = propertiesOfAny(variantsOf([node]))
  const taken = FIXED_MEMBERS.find(name => members.has(name))
  if (taken === undefined) return
  throw new SchemaMistake(`its member "${taken}" would overwrite that of the problem. Rename it`)
}

export function dataEncoderOf(
  { code, data }: ProblemDefinition,
  around: Surroundings,
  label: string
): Encoder {
  try {
    const encoder = compileEncoder(data, around)
    checkMembers(encoder)
    return encoder
  } catch (error) {
    if (!(error instanceof SchemaMistake)) throw error
    throw new InvalidSchema(`${label}, problem "${code}"`, error.message)
  }
}

/** Checks the problems of one route together, and gives each once. */
export function planProblems(
  definitions: readonly ProblemDefinition[],
  around: Surroundings,
  label: string
): DeclaredProblem[] {
  const byCode = new Map<string, ProblemDefinition>()
  for (const definition of definitions) {
    if (cached(byCode, definition.code, () => definition) === definition) continue
    throw new InvalidDeclaration(
      label,
      `two different problems have the code "${definition.code}". Share one, or rename the other`
    )
  }
  return [...byCode.values()].map(definition => ({
    definition,
    encoder: definition.data === undefined ? undefined : dataEncoderOf(definition, around, label)
  }))
}
