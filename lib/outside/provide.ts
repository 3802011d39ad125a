// `provide`: which argument a value stands for, and what is planned in place of that argument.
import { arg } from '../declare/arg.js'
import {
  Argument,
  partsOfDeclaration,
  unmodified,
  type Declaration,
  type Modifier
} from '../declare/declaration.js'
import { asArgument } from '../declare/recognize.js'
import type { GuardOptions, ResolverContext } from '../declare/types.js'
import { InvalidOption } from '../errors/catalogue.js'

/** After these, a value is no longer one that the argument under them could have given. */
const CHANGES_THE_TYPE = new Set<Modifier['kind']>(['convert', 'conform', 'attempt', 'optional'])

function holds(argument: unknown, isWanted: (declaration: Declaration) => boolean): boolean {
  if (!Argument.is(argument)) return false
  const declaration = Argument.declarationOf(argument)
  return (
    isWanted(declaration) || partsOfDeclaration(declaration).some(part => holds(part, isWanted))
  )
}

const isGuard = ({ kind }: Declaration): boolean => kind === 'guard'

/** Whether a function of the app gives the value, so that no input could. */
function isComputed(declaration: Declaration): boolean {
  if (declaration.kind === 'source') return declaration.source === 'request'
  return declaration.kind === 'resolve' || declaration.kind === 'guard'
}

/** The innermost argument with the same type of value, so that it is provided wherever it is used. */
function innermostAlike(argument: Argument): Argument {
  const declaration = Argument.declarationOf(argument)
  const isAlike =
    declaration.kind === 'modified' && !CHANGES_THE_TYPE.has(declaration.modifier.kind)
  return isAlike ? innermostAlike(declaration.inner) : argument
}

export function providedArgument(candidate: unknown, where: string): Argument {
  const argument = asArgument(candidate, where, 'an argument first in each pair of "provide"')
  if (holds(argument, isComputed)) return innermostAlike(argument)
  throw new InvalidOption(
    where,
    '"provide" takes a guard, a resolver or an arg.request(). Give other values as inputs'
  )
}

const PASSED = arg.guard({}, () => true)

/** A resolver with no inputs to read. What stands for a guard is a guard, so a falsy value denies. */
export function substituteFor(
  argument: Argument,
  valueIn: (context: ResolverContext) => unknown
): Declaration {
  const fn = (_: unknown, context: ResolverContext): unknown => valueIn(context)
  const core = Argument.declarationOf(unmodified(argument))
  const isGuarded = holds(argument, isGuard)

  if (isGuarded && (core.kind === 'guard' || core.kind === 'firstOf')) {
    const own = core.kind === 'guard' ? (core.options as GuardOptions | undefined) : undefined
    return { kind: 'guard', inputs: {}, fn, options: own }
  }
  // A firstOf of guards takes only branches that hold one.
  return { kind: 'resolve', inputs: isGuarded ? { passed: PASSED } : {}, fn, options: undefined }
}
