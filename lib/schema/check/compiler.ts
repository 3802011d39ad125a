// Puts together the check of a node. From the inside out, it is:
//
// 1. the node's type, rules and contents, beside the other schemas that apply to the same value;
// 2. what is left over: mentioned keys, `unevaluatedProperties` and `unevaluatedItems`;
// 3. ahead of those, the defaults that they must see, and ahead of the defaults the size limits;
// 4. on the result: the rules for a bound value, TypeBox's `Refine` and `Transform`, and messages.
import type { Zone } from '../../scalars/time-zone.js'
import { cached } from '../../util/objects.js'
import type { Vocabulary } from '../ajv/vocabulary.js'
import { overlapOf, sizeLimitsOf } from '../model/contents.js'
import { blame } from '../model/mistake.js'
import {
  contentsOf,
  hasDefault,
  isNever,
  isShapedJointly,
  partsOf,
  reachable,
  type SchemaNode
} from '../model/node.js'
import { hasBoundRules, withBoundRules } from './bound-rules.js'
import { accept, type Check, type Compile } from './check.js'
import {
  allOf,
  conditionCheck,
  dependentCheck,
  NOT_ALLOWED,
  notCheck,
  OWN_REWRITING,
  rewritingOf,
  type Constraint,
  type Rewriting
} from './combined.js'
import {
  containerCheck,
  containerTypesOf,
  containsCheck,
  type ContainerType
} from './containers.js'
import { bigintCheck, dateCheck } from './dates-and-bigints.js'
import { judgesDefaults, withDefaultsFirst, withDynamicDefaults } from './defaults.js'
import { withMentionedKeys, withUnevaluatedItems, withUnevaluatedKeys } from './leftovers.js'
import { withMessages } from './messages.js'
import { PlainTrees, type Shortcut } from './plain.js'
import { withOwnCopy } from './rewriting.js'
import { unionCheck } from './union.js'
import { valueCheck } from './value.js'
import {
  behind,
  forgivingBadContents,
  orNull,
  recursionPoint,
  withDecoding,
  withRefinements
} from './wrappers.js'

/** Compiles each node, once, into its check. */
export class Compiler {
  readonly #checks = new WeakMap<SchemaNode, Check>()
  readonly #partChecks = new WeakMap<SchemaNode, Check>()
  readonly #plainTrees: PlainTrees

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly zone: Zone
  ) {
    this.#plainTrees = new PlainTrees(vocabulary, this.compile)
  }

  /** The check of a schema that gives the whole of a bound value. */
  readonly compile: Compile = node => this.#once(this.#checks, node, true)

  /** The check of a schema whose result others add to, so that it is too early for bound rules. */
  readonly #compilePart: Compile = node =>
    hasBoundRules(node) ? this.#once(this.#partChecks, node, false) : this.compile(node)

  /** A check for a value that needs no copy. Where it can, that is one Ajv function. */
  verdictOf(node: SchemaNode): Check {
    return this.#plainTrees.verdictOf(node, this.compile(node))
  }

  shortcutOf(node: SchemaNode): Shortcut {
    return this.#plainTrees.shortcutOf(node)
  }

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
    const constraints = [...this.#ownConstraints(node), ...this.#others(node, compileInPlace)]
    const hasSeveral = constraints.length > 1

    let check = constraints.length === 0 ? accept : allOf(constraints)
    if (hasSeveral || (node.rules.dependencies ?? node.dynamicDefaults) !== undefined) {
      check = withMentionedKeys(node, check)
    }
    if (node.unevaluated !== undefined) check = withUnevaluatedKeys(node, check, this.compile)
    if (node.unevaluatedItems !== undefined) check = withUnevaluatedItems(node, check, this.compile)

    if (judgesDefaults(node)) check = withDefaultsFirst(node, check, this.#compilePart)
    if (this.vocabulary.hasAppKeywords) check = withDynamicDefaults(node, check)
    if ((hasSeveral || node.patterns !== undefined) && node.onlyLimitsSize !== true) {
      const limits = sizeLimitsOf(overlapOf([node]))
      if (limits !== undefined) check = behind(this.compile(limits), check)
    }

    if (isWhole) check = withBoundRules(isJoint ? partsOf(node) : [node], check, this.#compilePart)
    if (node.refinements !== undefined) check = withRefinements(node.refinements, check)
    if (node.written.nullable === true && node.types === undefined) check = orNull(check)
    if (node.decode !== undefined) check = withDecoding(node.decode, check)
    if (node.written.errorMessage === undefined) return check
    return withMessages(node, check, this.vocabulary.isAppKeyword('errorMessage'))
  }

  /** The checks of the node's type, its rules and its contents. */
  #ownConstraints(node: SchemaNode): Constraint[] {
    if (isNever(node)) return [{ check: () => NOT_ALLOWED }]
    if (node.types?.[0] === 'Date') return [{ check: dateCheck(node, this.zone) }]
    if (node.types?.[0] === 'bigint') return [{ check: bigintCheck(node) }]

    const rules = valueCheck(node, this.vocabulary)
    const containers = containerTypesOf(node).map(type => this.#container(node, type))
    const rewriting = this.#rewritingOfContents(node)
    const contents = containers.map(check => ({ check, rewriting }))
    const isStandard = this.vocabulary.areStandard(node.rules)
    const rulesSeeChanges = rewriting !== undefined && Object.keys(node.rules).length > 0
    if (isStandard && !rulesSeeChanges && containers.length > 0) {
      const checks = rules === undefined ? containers : [rules, ...containers]
      const oneByOne = allOf(checks.map(check => ({ check })))
      return [{ check: this.#plainTrees.checkOf(node, oneByOne), rewriting }]
    }

    if (rules === undefined) return contents
    const check = isStandard ? rules : forgivingBadContents(containers, rules)
    if (node.rewrites !== true) return [{ check }, ...contents]
    const follows = rewriting !== undefined && !this.#modifies(node)
    const own = { check, rewriting: { ...OWN_REWRITING, follows } }
    return follows ? [...contents, own] : [own, ...contents]
  }

  #container(node: SchemaNode, type: ContainerType): Check {
    const contents = contentsOf(node)
    // A mistake in the schema of a child must stop start-up.
    contents.forEach(this.compile)
    const check = containerCheck(node, type, this.compile)
    const mayBeWrittenTo = type === 'object' && this.vocabulary.mayWriteToSiblings(contents)
    return mayBeWrittenTo ? withOwnCopy(check) : check
  }

  /** The checks of the other schemas that apply to the same value. */
  #others(node: SchemaNode, compile: Compile): Constraint[] {
    const { contains, allOf, unions, not, condition, dependents } = node
    const constraints: Constraint[] = []
    const add = (check: Check, ...madeOf: SchemaNode[]): void => {
      constraints.push({ check, rewriting: this.#rewritingOf(madeOf) })
    }
    if (contains !== undefined) add(containsCheck(node, this.compile(contains)))
    allOf?.forEach(part => add(compile(part), part))
    for (const union of unions ?? []) {
      const testOf = union.exclusive ? this.#compilePart : compile
      const branches = union.branches.map(outline => ({
        outline,
        check: compile(outline),
        test: testOf(outline)
      }))
      add(unionCheck(union, branches), ...union.branches)
    }
    if (not !== undefined) add(notCheck(compile(not)))
    if (condition !== undefined) {
      const outcomes = [condition.met, condition.unmet].filter(each => each !== undefined)
      add(conditionCheck(condition, compile), ...outcomes)
    }
    dependents?.forEach((dependent, name) =>
      add(dependentCheck(name, compile(dependent)), dependent)
    )
    return constraints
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
      contents.some(hasDefault)
    return showsDefaults || this.#mayRewrite(contents) ? rewritingOf([node]) : undefined
  }

  #modifies({ rules }: SchemaNode): boolean {
    return Object.keys(rules).some(keyword => this.vocabulary.modifies(keyword))
  }

  #mayRewrite(nodes: SchemaNode[]): boolean {
    return this.vocabulary.hasAppKeywords && reachable(nodes).some(node => node.rewrites === true)
  }
}
