import { Argument, type Declaration } from '../declare/declaration.js'
import { asArgument, refuseForeign } from '../declare/recognize.js'
import {
  InvalidDeclaration,
  NoBody,
  NoSuchParam,
  NotAnArgument,
  SkippableGuard
} from '../errors/catalogue.js'
import { checkOptions, rule } from '../errors/options.js'
import { SOURCES } from '../sources/index.js'
import type { RouteFacts, Site } from '../sources/source.js'
import { cached, isPlainObject } from '../util/objects.js'
import { effectOf } from './modifiers.js'
import { ownGate, planOf, type Plan, type Resolve } from './plan.js'

/** Replacements by the argument that they replace. The planner marks those that it has used. */
export type Overrides = Map<Argument, { replacement: unknown; used: boolean }>

const GUARD_OPTIONS = {
  stage: rule<string>(
    '"preParsing" or "preHandler"',
    value => value === 'preParsing' || value === 'preHandler'
  ),
  challenge: rule<string>(
    'a WWW-Authenticate value in printable ASCII',
    value => typeof value === 'string' && /^[ -~]+$/.test(value)
  )
}

type DeclarationOf<Kind> = Declaration & { kind: Kind }

export function entriesOf(map: unknown, where: string): Array<[string, unknown]> {
  refuseForeign(map, where)
  if (!isPlainObject(map)) {
    throw new NotAnArgument(where, 'an object that holds an argument under each key')
  }
  return Object.entries(map)
}

function objectPlan(fields: Array<[string, Plan]>, key: string): Plan {
  return planOf(
    { kind: 'object', fields },
    key,
    fields.map(([, plan]) => plan)
  )
}

function asGate(plan: Plan, argument: Argument, core: Plan = plan): Plan {
  plan.shared = true
  plan.gates.push({ plan, core, argument })
  return plan
}

/** Turns the arguments of one route into its plan, or throws the start-up error that they call for. */
export class Planner {
  readonly #plans = new Map<Argument, Map<string, Plan>>()
  /** An original stands for itself inside its own replacement. */
  readonly #replacing = new Set<Argument>()

  constructor(
    private readonly route: RouteFacts,
    private readonly label: string,
    private readonly overrides: Overrides
  ) {}

  planRoute(args: Map<string, unknown>): Plan {
    return objectPlan(
      this.#entries([...args], { route: this.route, key: '', where: this.label }, true),
      ''
    )
  }

  #plan(candidate: unknown, site: Site): Plan {
    const argument = asArgument(candidate, site.where)
    const declaration = Argument.declarationOf(argument)
    const override = this.#replacing.has(argument) ? undefined : this.overrides.get(argument)

    // A resolver is one plan wherever it stands; any other argument may take its name from its key.
    const isResolver = declaration.kind === 'resolve' || declaration.kind === 'guard'
    const id = `${override === undefined ? 'own' : 'replaced'} ${isResolver ? '' : site.key}`
    const plans = cached(this.#plans, argument, () => new Map<string, Plan>())
    const known = plans.get(id)
    if (known !== undefined) known.shared = true
    return cached(plans, id, () => {
      if (override !== undefined) override.used = true
      const plan =
        override === undefined
          ? this.#build(argument, declaration, site)
          : this.#replace(argument, override.replacement, site)
      if (!this.#replacing.has(argument)) plan.argument = argument
      plan.shared ||= plan.resolves
      return plan
    })
  }

  #build(argument: Argument, declaration: Declaration, site: Site): Plan {
    switch (declaration.kind) {
      case 'source':
        return planOf(
          { kind: 'source', reader: SOURCES[declaration.source](declaration.parameters, site) },
          site.key
        )
      case 'value':
        return planOf(declaration, site.key)
      case 'object':
        return this.#object(declaration.fields, site)
      case 'firstOf':
        return this.#firstOf(argument, declaration, site)
      case 'select':
        return this.#select(declaration, site)
      case 'modified':
        return this.#modified(argument, declaration, site)
      case 'resolve':
      case 'guard':
        return this.#resolver(argument, declaration, site)
    }
  }

  #entries(
    entries: Array<[string, unknown]>,
    site: Site,
    takesKeys: boolean
  ): Array<[string, Plan]> {
    return entries.map(([key, argument]) => {
      const where =
        site.where === this.label
          ? `${this.label}, argument "${key}"`
          : `${site.where.slice(0, -1)}.${key}"`
      return [
        key,
        this.#plan(argument, { route: this.route, key: takesKeys ? key : site.key, where })
      ]
    })
  }

  #object(map: unknown, site: Site): Plan {
    return objectPlan(this.#entries(entriesOf(map, site.where), site, true), site.key)
  }

  #resolver(
    argument: Argument,
    { kind, inputs: map, fn, options }: DeclarationOf<'resolve' | 'guard'>,
    site: Site
  ): Plan {
    const inputs = this.#object(map, site)
    if (typeof fn !== 'function') {
      throw new InvalidDeclaration(site.where, `arg.${kind}() takes its inputs and then a function`)
    }
    const { stage, challenge } = checkOptions(
      site.where,
      options,
      (kind === 'guard' ? GUARD_OPTIONS : {}) as typeof GUARD_OPTIONS
    )
    const guard = kind === 'guard' ? { afterHooks: stage === 'preHandler', challenge } : undefined
    const plan = planOf({ kind: 'resolver', inputs, resolve: fn as Resolve, guard }, site.key, [
      inputs
    ])
    return guard === undefined ? plan : asGate(plan, argument)
  }

  #modified(argument: Argument, declaration: DeclarationOf<'modified'>, site: Site): Plan {
    const inner = this.#plan(declaration.inner, site)
    const plan = planOf(
      { kind: 'modified', inner, effect: effectOf(declaration.modifier, inner, site) },
      site.key,
      [inner]
    )
    // A guard's modifiers run with it, so that a check refuses early and a logged value is on every later line.
    const gate = ownGate(inner)
    if (gate === undefined) return plan
    plan.gates = plan.gates.filter(other => other !== gate)
    return asGate(plan, argument, gate.core)
  }

  #firstOf(argument: Argument, declaration: DeclarationOf<'firstOf'>, site: Site): Plan {
    const dropped: unknown[] = []
    const branches = declaration.branches.flatMap(branch => {
      try {
        return this.#plan(branch, site)
      } catch (error) {
        if (!(error instanceof NoSuchParam || error instanceof NoBody)) throw error
        dropped.push(error)
        return []
      }
    })
    if (branches.length === 0) {
      throw (
        dropped[0] ??
        new InvalidDeclaration(site.where, 'arg.firstOf() takes at least one argument')
      )
    }

    const guarded = declaration.branches.some(branch => this.#holdsGuard(branch))
    if (guarded && branches.some(branch => branch.gates.length === 0)) {
      throw new SkippableGuard(site.where, 'arg.firstOf() with a branch that is no guard')
    }
    const plan = planOf({ kind: 'firstOf', branches, guarded }, site.key, branches)
    if (!guarded) return plan
    plan.gates = []
    return asGate(plan, argument)
  }

  /** Looks at the declaration, since a branch that the route cannot have has no plan. */
  #holdsGuard(argument: unknown): boolean {
    refuseForeign(argument, this.label)
    if (!Argument.is(argument)) return false
    const declaration = Argument.declarationOf(argument)
    const holdsIn = (map: unknown): boolean =>
      Object.values(map ?? {}).some(child => this.#holdsGuard(child))
    if ([...(this.#plans.get(argument)?.values() ?? [])].some(plan => plan.gates.length > 0)) {
      return true
    }
    switch (declaration.kind) {
      case 'guard':
        return true
      case 'resolve':
        return holdsIn(declaration.inputs)
      case 'object':
        return holdsIn(declaration.fields)
      case 'firstOf':
        return holdsIn(declaration.branches)
      case 'select':
        return this.#holdsGuard(declaration.selector) || holdsIn(declaration.branches)
      case 'modified':
        return this.#holdsGuard(declaration.inner)
      default:
        return false
    }
  }

  #select(declaration: DeclarationOf<'select'>, site: Site): Plan {
    const selector = this.#plan(declaration.selector, site)
    const branches = new Map(
      this.#entries(entriesOf(declaration.branches, site.where), site, false)
    )
    if (branches.size === 0) {
      throw new InvalidDeclaration(site.where, 'arg.select() takes at least one branch')
    }
    if ([...branches.values()].some(branch => branch.gates.length > 0)) {
      throw new SkippableGuard(site.where, 'a branch of arg.select()')
    }
    return planOf({ kind: 'select', selector, branches }, site.key, [
      selector,
      ...branches.values()
    ])
  }

  /** The guards that the original needed still run, and what replaces a guard is a guard. */
  #replace(argument: Argument, replacement: unknown, site: Site): Plan {
    this.#replacing.add(argument)
    let original: Plan, inner: Plan
    try {
      original = this.#plan(argument, site)
      inner = this.#plan(replacement, site)
    } finally {
      this.#replacing.delete(argument)
    }

    const children = [
      ...original.gates.filter(gate => gate.plan !== original).map(gate => gate.plan),
      inner
    ]
    if (ownGate(original) === undefined) {
      return {
        ...planOf(
          { kind: 'modified', inner, effect: { kind: 'docs', docs: {} } },
          site.key,
          children
        ),
        shared: true
      }
    }
    const guard = {
      afterHooks: original.afterHooks,
      challenge: original.shape.kind === 'resolver' ? original.shape.guard?.challenge : undefined
    }
    return asGate(
      planOf(
        { kind: 'resolver', inputs: inner, resolve: value => value, guard },
        site.key,
        children
      ),
      argument
    )
  }
}
