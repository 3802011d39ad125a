import type { Argument, ResolverDeclaration } from '../declare/declaration.js'
import { InvalidDeclaration } from '../errors/catalogue.js'
import { aName, checkOptions, rule } from '../errors/options.js'
import type { Site } from '../sources/source.js'
import { asGate, planOf, type Plan, type Resolve, type ResolverShape } from './plan.js'

const RESOLVER_OPTIONS = { name: aName, stage: rule<string>('"last"', value => value === 'last') }

const GUARD_OPTIONS = {
  name: aName,
  stage: rule<string>(
    '"preParsing" or "preHandler"',
    value => value === 'preParsing' || value === 'preHandler'
  ),
  challenge: rule<string>(
    'a WWW-Authenticate value in printable ASCII',
    value => typeof value === 'string' && /^[ -~]+$/.test(value)
  )
}

/** A guard runs before every resolver, so it cannot wait for one that runs after them. */
export function refuseLastInput(inputs: Plan, { where }: Site): void {
  const [last] = inputs.lasts
  if (last === undefined) return
  throw new InvalidDeclaration(
    where,
    `a guard runs first, so it cannot need "${last.key}", which is a transaction or has ` +
      'stage "last". Let the guard query without it, or make the guard an arg.resolve() that throws'
  )
}

/** What sets one kind of resolver apart from a plain one. */
type Traits = Pick<ResolverShape, 'name' | 'guard' | 'last' | 'transaction'>

function guardTraits(options: unknown, inputs: Plan, site: Site): Traits {
  const { name, stage, challenge } = checkOptions(site.where, options, GUARD_OPTIONS)
  refuseLastInput(inputs, site)
  return { name, guard: { afterHooks: stage === 'preHandler', challenge } }
}

function traitsOf(
  { kind, transaction, options }: ResolverDeclaration,
  inputs: Plan,
  site: Site
): Traits {
  if (kind === 'guard') return guardTraits(options, inputs, site)
  const { name, stage } = checkOptions(site.where, options, RESOLVER_OPTIONS)
  if (transaction === true) return { name, last: true, transaction: { where: site.where } }
  return { name, last: stage === 'last' }
}

/** The plan of an `arg.resolve`, `arg.transaction` or `arg.guard`, over that of its inputs. */
export function resolverPlan(
  argument: Argument,
  declaration: ResolverDeclaration,
  inputs: Plan,
  site: Site
): Plan {
  const { kind, transaction, fn } = declaration
  if (typeof fn !== 'function') {
    const builder = transaction === true ? 'transaction' : kind
    throw new InvalidDeclaration(
      site.where,
      `arg.${builder}() takes its inputs and then a function`
    )
  }
  const traits = traitsOf(declaration, inputs, site)
  const shape: ResolverShape = { kind: 'resolver', inputs, resolve: fn as Resolve, ...traits }
  const plan = planOf(shape, site.key, [inputs])
  return kind === 'guard' ? asGate(plan, argument) : plan
}
