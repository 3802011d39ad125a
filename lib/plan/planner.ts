// This folder does once for each route all that needs no request: it checks the declarations,
// names the inputs and finds the guards. The result is a tree of plans, which run/ compiles and
// openapi/ describes.
import {
  Argument,
  partsOfDeclaration,
  unmodified,
  type Declaration,
  type ResolverDeclaration
} from '../declare/declaration.js'
import { asArgument, refuseForeign } from '../declare/recognize.js'
import { NotAnArgument } from '../errors/catalogue.js'
import { SOURCES } from '../sources/index.js'
import type { RouteFacts, Site } from '../sources/source.js'
import { cached, isPlainObject } from '../util/objects.js'
import { firstOfPlan, possibleBranches, selectPlan } from './choices.js'
import { modifiedPlan } from './modifiers.js'
import { replacedPlan, type Overrides } from './overrides.js'
import { isLast, planOf, type Plan } from './plan.js'
import { resolverPlan } from './resolvers.js'

export type { Overrides }

export function entriesOf(map: unknown, where: string): Array<[string, unknown]> {
  refuseForeign(map, where)
  if (!isPlainObject(map)) {
    throw new NotAnArgument(where, 'an object that holds an argument under each key')
  }
  return Object.entries(map)
}

/** What is planned in another way outside a route. */
export interface Substitutes {
  sources: typeof SOURCES
  /** Each stands for all that its argument was declared as, inputs and overrides included. */
  declarations: ReadonlyMap<Argument, Declaration>
}

const NO_SUBSTITUTES: Substitutes = { sources: SOURCES, declarations: new Map() }

/** Turns the arguments of one route into its plan, or throws the start-up error they call for. */
export class Planner {
  /** By argument, and then by what else makes its plans differ. */
  readonly #plans = new Map<Argument, Map<string, Plan>>()
  /** An original stands for itself inside its own replacement. */
  readonly #replacing = new Set<Argument>()
  /** A resolver that replaces a last one runs last too. */
  readonly #madeLast = new Set<Argument>()

  constructor(
    private readonly route: RouteFacts,
    private readonly label: string,
    private readonly overrides: Overrides,
    private readonly substitutes: Substitutes = NO_SUBSTITUTES
  ) {}

  planRoute(args: Map<string, unknown>): Plan {
    return this.#object([...args], { route: this.route, key: '', where: this.label })
  }

  #plan(candidate: unknown, site: Site): Plan {
    const argument = asArgument(candidate, site.where)
    const substitute = this.substitutes.declarations.get(argument)
    const declaration = substitute ?? Argument.declarationOf(argument)
    const isInOwnReplacement = this.#replacing.has(argument)
    const override = isInOwnReplacement || substitute ? undefined : this.overrides.get(argument)

    // A resolver is one plan wherever it stands; any other argument may be named by its key.
    const isResolver = declaration.kind === 'resolve' || declaration.kind === 'guard'
    const id = `${override === undefined ? 'own' : 'replaced'} ${isResolver ? '' : site.key}`
    const plans = cached(this.#plans, argument, () => new Map<string, Plan>())
    const known = plans.get(id)
    if (known !== undefined) {
      known.shared = true
      return known
    }

    if (override !== undefined) override.used = true
    const plan =
      override === undefined
        ? this.#build(argument, declaration, site)
        : this.#replace(argument, override.replacement, site)
    if (!isInOwnReplacement) plan.argument = argument
    plan.shared ||= plan.resolves
    plans.set(id, plan)
    return plan
  }

  #build(argument: Argument, declaration: Declaration, site: Site): Plan {
    switch (declaration.kind) {
      case 'source': {
        const source = this.substitutes.sources[declaration.source]
        const reader = source(declaration.parameters, site)
        return planOf({ kind: 'source', reader }, site.key)
      }
      case 'value':
        return planOf(declaration, site.key)
      case 'object':
        return this.#object(entriesOf(declaration.fields, site.where), site)
      case 'firstOf':
        return this.#firstOf(argument, declaration.branches, site)
      case 'select':
        return this.#select(declaration.selector, declaration.branches, site)
      case 'modified':
        return modifiedPlan(
          argument,
          declaration.modifier,
          this.#plan(declaration.inner, site),
          site
        )
      case 'resolve':
      case 'guard':
        return this.#resolver(argument, declaration, site)
    }
  }

  /** How an error names what stands under a key: `GET /, argument "meta.id"`. */
  #whereBelow({ where }: Site, key: string): string {
    return where === this.label ? `${where}, argument "${key}"` : `${where.slice(0, -1)}.${key}"`
  }

  #object(entries: Array<[string, unknown]>, site: Site): Plan {
    const fields = entries.map(([key, field]): [string, Plan] => {
      const where = this.#whereBelow(site, key)
      return [key, this.#plan(field, { route: site.route, key, where })]
    })
    const children = fields.map(([, plan]) => plan)
    return planOf({ kind: 'object', fields }, site.key, children)
  }

  #resolver(argument: Argument, declaration: ResolverDeclaration, site: Site): Plan {
    const inputs = this.#object(entriesOf(declaration.inputs, site.where), site)
    const isMadeLast = declaration.kind === 'resolve' && this.#madeLast.has(argument)
    const options = { ...(declaration.options as object | undefined), stage: 'last' }
    const effective = isMadeLast ? { ...declaration, options } : declaration
    return resolverPlan(argument, effective, inputs, site)
  }

  #firstOf(argument: Argument, declared: readonly unknown[], site: Site): Plan {
    const branches = possibleBranches(declared, branch => this.#plan(branch, site), site)
    const guarded = declared.some(branch => this.#holdsGuard(branch, site))
    return firstOfPlan(argument, branches, guarded, site)
  }

  /** Looks at the declaration, since a branch that the route cannot have has no plan. */
  #holdsGuard(argument: unknown, site: Site): boolean {
    refuseForeign(argument, site.where)
    if (!Argument.is(argument)) return false
    const plans = [...(this.#plans.get(argument)?.values() ?? [])]
    if (plans.some(plan => plan.gates.length > 0)) return true

    const declaration = Argument.declarationOf(argument)
    if (declaration.kind === 'guard') return true
    return partsOfDeclaration(declaration).some(part => this.#holdsGuard(part, site))
  }

  /** A branch is named by the key of the `select`, since its own is a value of the selector. */
  #select(selector: unknown, map: unknown, site: Site): Plan {
    const selectorPlan = this.#plan(selector, site)
    const branches = new Map<string, Plan>()
    for (const [key, branch] of entriesOf(map, site.where)) {
      branches.set(key, this.#plan(branch, { ...site, where: this.#whereBelow(site, key) }))
    }
    return selectPlan(selectorPlan, branches, site)
  }

  #replace(argument: Argument, replacement: unknown, site: Site): Plan {
    this.#replacing.add(argument)
    try {
      const original = this.#plan(argument, site)
      if (isLast(original)) this.#madeLast.add(unmodified(asArgument(replacement, site.where)))
      return replacedPlan(argument, original, this.#plan(replacement, site), site)
    } finally {
      this.#replacing.delete(argument)
    }
  }
}
