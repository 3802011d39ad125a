import type { Zone } from '../../scalars/time-zone.js'
import { js } from '../../util/codegen.js'
import { cached } from '../../util/objects.js'
import { isModifying, type Vocabulary } from '../ajv/vocabulary.js'
import { blame } from '../model/mistake.js'
import {
  annotation,
  contentsOf,
  hasArrayStructure,
  hasObjectStructure,
  isNever,
  isShapedJointly,
  partsOf,
  reachable,
  type SchemaNode
} from '../model/node.js'
import { hasBoundRules, uniqueItemsCheck, withBoundRules } from './bound-rules.js'
import { rulesCheck } from './check-rules.js'
import type { Check, Compile } from './check.js'
import { allOf, OWN_REWRITING, rewritingOf, type Part, type Rewriting } from './combined.js'
import { arrayCheck, containsCheck, objectCheck } from './containers.js'
import { bigintCheck, dateCheck, regExpCheck } from './dates-and-bigints.js'
import {
  conditionCheck,
  dependentCheck,
  NOT_ALLOWED,
  notCheck,
  withLeftovers
} from './leftovers.js'
import { withMessages } from './messages.js'
import { withDynamicDefaults, withOwnCopy } from './rewriting.js'
import { unionCheck } from './union.js'
import {
  forgivingBadContents,
  orNull,
  recursionPoint,
  withDecoding,
  withRefinements
} from './wrappers.js'

const accept: Check = Object.assign((value: unknown) => value, { shortcut: () => js`true` })

/** Compiles each node, once, into its check. */
export class Compiler {
  readonly #checks = new WeakMap<SchemaNode, Check>()
  readonly #partChecks = new WeakMap<SchemaNode, Check>()

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly zone: Zone
  ) {}

  /** The check of a schema that gives the whole of a bound value. */
  readonly compile: Compile = node => this.#once(this.#checks, node, true)

  /** The check of a schema whose result others add to, so that it is too early for bound rules. */
  readonly #compilePart: Compile = node =>
    hasBoundRules(node) ? this.#once(this.#partChecks, node, false) : this.compile(node)

  #once(checks: WeakMap<SchemaNode, Check>, node: SchemaNode, isWhole: boolean): Check {
    return cached(checks, node, () => {
      const build = (): Check => blame(node.written, () => this.#build(node, isWhole))
      if (node.recursive !== true) return build()
      const point = recursionPoint(() => built)
      checks.set(node, point)
      const built = build()
      return point
    })
  }

  #build(node: SchemaNode, isWhole: boolean): Check {
    const isJoint = isShapedJointly(node)
    const compileInPlace = isWhole && !isJoint ? this.compile : this.#compilePart
    const parts = [...this.#ownParts(node), ...this.#otherParts(node, compileInPlace)]

    let check = parts.length === 0 ? accept : allOf(parts)
    if (parts.length > 1 || (node.unevaluated ?? node.dynamicDefaults) !== undefined) {
      check = withLeftovers(node, check, this.compile)
    }
    if (this.vocabulary.hasAppKeywords) check = withDynamicDefaults(node, check)
    if (isWhole) check = withBoundRules(isJoint ? partsOf(node) : [node], check)
    if (node.refinements !== undefined) check = withRefinements(node.refinements, check)
    if (node.written.nullable === true && node.types === undefined) check = orNull(check)
    if (node.decode !== undefined) check = withDecoding(node.decode, check)
    if (node.written.errorMessage === undefined) return check
    return withMessages(node, check, this.vocabulary.isAppKeyword('errorMessage'))
  }

  /** The checks of the node's type, its rules and its contents. */
  #ownParts(node: SchemaNode): Part[] {
    if (isNever(node)) return [{ check: () => NOT_ALLOWED }]
    if (node.types?.[0] === 'Date') return [{ check: dateCheck(node, this.zone) }]
    if (node.types?.[0] === 'bigint') return [{ check: bigintCheck(node) }]

    const rules = rulesCheck(node, this.vocabulary)
    const unique = node.rules.uniqueItems === true ? [{ check: uniqueItemsCheck }] : []
    const rewriting = this.#rewritingOfContents(node)
    const types = containerTypesOf(node)
    // The usual container has only common rules, which its generated code can hold too.
    const isOneCheck =
      types.length === 1 &&
      node.types?.includes(types[0]!) === true &&
      rules?.shortcut !== undefined &&
      unique.length === 0 &&
      (rewriting === undefined || rules.onlyType !== undefined)
    if (isOneCheck) return [{ check: this.#container(node, types[0]!, rules), rewriting }]

    const containers = types.map(type => this.#container(node, type, undefined))
    const parts = [...unique, ...containers.map(check => ({ check, rewriting }))]
    if (rules === undefined) return parts
    const check = rules.shortcut === undefined ? forgivingBadContents(containers, rules) : rules
    if (node.rewrites !== true) return [{ check }, ...parts]
    const follows = rewriting !== undefined && !this.#modifies(node)
    const own = { check, rewriting: { ...OWN_REWRITING, follows } }
    return follows ? [...parts, own] : [own, ...parts]
  }

  #container(node: SchemaNode, type: 'object' | 'array', rules: Check | undefined): Check {
    if (type === 'array') return arrayCheck(node, this.compile, rules)
    const check = objectCheck(node, this.compile, rules)
    if (!this.vocabulary.hasAppKeywords) return check
    const properties = contentsOf(node).flatMap(partsOf)
    const mayBeWrittenTo = properties.some(property => this.#modifies(property))
    return mayBeWrittenTo ? withOwnCopy(check) : check
  }

  /** The checks of the other schemas and patterns that apply to the same value. */
  #otherParts(node: SchemaNode, compile: Compile): Part[] {
    const { regExp, contains, allOf, unions, not, condition, dependents } = node
    const parts: Part[] = []
    const add = (check: Check, ...madeOf: SchemaNode[]): void => {
      parts.push({ check, rewriting: this.#rewritingOf(madeOf) })
    }
    if (regExp !== undefined) add(regExpCheck(regExp))
    if (contains !== undefined) add(containsCheck(this.compile(contains)))
    allOf?.forEach(part => add(compile(part), part))
    unions?.forEach(union => add(unionCheck(union, compile, this.#compilePart), ...union.branches))
    if (not !== undefined) add(notCheck(compile(not)))
    if (condition !== undefined) {
      const outcomes = [condition.met, condition.unmet].filter(each => each !== undefined)
      add(conditionCheck(condition, compile), ...outcomes)
    }
    dependents?.forEach((dependent, name) =>
      add(dependentCheck(name, compile(dependent)), dependent)
    )
    return parts
  }

  #rewritingOf(nodes: SchemaNode[]): Rewriting | undefined {
    return this.#mayRewrite(nodes) ? rewritingOf(nodes) : undefined
  }

  /** As in Ajv, an app's keyword on a container sees its defaults and changed contents. */
  #rewritingOfContents(node: SchemaNode): Rewriting | undefined {
    if (!this.vocabulary.hasAppKeywords) return undefined
    const contents = contentsOf(node)
    const showsDefaults =
      Object.keys(node.rules).some(keyword => this.vocabulary.isAppKeyword(keyword)) &&
      contents.some(child => annotation(child, 'default') !== undefined)
    return showsDefaults || this.#mayRewrite(contents) ? rewritingOf([node]) : undefined
  }

  #modifies({ rules }: SchemaNode): boolean {
    return Object.keys(rules).some(keyword => isModifying(this.vocabulary.definitionOf(keyword)))
  }

  #mayRewrite(nodes: SchemaNode[]): boolean {
    return this.vocabulary.hasAppKeywords && reachable(nodes).some(node => node.rewrites === true)
  }
}

function containerTypesOf(node: SchemaNode): Array<'object' | 'array'> {
  return [
    ...(hasObjectStructure(node) ? (['object'] as const) : []),
    ...(hasArrayStructure(node) ? (['array'] as const) : [])
  ]
}
