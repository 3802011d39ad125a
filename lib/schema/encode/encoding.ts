// The walk in the other direction: from a handler's value to the JSON that its schema describes. It
// encodes, copies the declared keys and follows the branch that matches, with the same pieces as a
// request's check. The verdict comes afterwards, on the copy, so that what is judged is what is sent.
import { isDate } from 'node:util/types'
import { writeDate } from '../../scalars/write-date.js'
import { cached, isObject, pickKeys } from '../../util/objects.js'
import { accept, onFirstUse, Refusal, refuse, type Check, type Compile } from '../check/check.js'
import { allOf, conditionCheck, dependentCheck } from '../check/combined.js'
import type { Compiler } from '../check/compiler.js'
import {
  containerCheck,
  containerTypesOf,
  missing,
  type Absence,
  type ContainerType
} from '../check/containers.js'
import { withMentionedKeys, withUnevaluatedKeys } from '../check/leftovers.js'
import { unionCheck, type Branch } from '../check/union.js'
import { orNull, recursionPoint } from '../check/wrappers.js'
import { mentionedKeys } from '../model/contents.js'
import {
  annotation,
  ANYTHING,
  hasDefault,
  inPlaceChildren,
  isDateOrBigint,
  isNever,
  membersOf,
  nodeOf,
  partsOf,
  reachable,
  replaceContents,
  replaceInPlace,
  type SchemaNode,
  type Union,
  type ValueType
} from '../model/node.js'
import { isJsonScalar } from '../model/unions.js'
import { isRecord, NOT_JSON, toJson, TooDeep } from './to-json.js'

const NOT_ENCODED = refuse('convert', 'cannot be encoded')
const NOT_A_DATE = refuse('type', 'must be a valid Date')
const NOT_A_BIGINT = refuse('type', 'must be a bigint')

/** What the copy is for: to be sent, or to be judged by a library, which takes dates as they are. */
type Goal = 'json' | 'library'

/** Whether a node could hand back an object or a list that the walk has not copied. */
function isOpen(node: SchemaNode): boolean {
  const { types, properties, additional, patterns, items, allOf, unions } = node
  const handsOn = (type: ValueType): boolean =>
    (type === 'object' && (properties ?? additional ?? patterns) === undefined) ||
    (type === 'array' && items === undefined)
  if (mentionedKeys(node).length > 0) return true
  if (types !== undefined) return types.some(handsOn)
  const leadsOn = (allOf ?? unions) !== undefined && containerTypesOf(node).length === 0
  return !leadsOn && membersOf(node)?.every(isJsonScalar) !== true
}

/** Whether the value that a branch is given may be of another kind or tag than its schema says. */
function hidesOutline(branch: SchemaNode): boolean {
  const parts = reachable([branch], inPlaceChildren)
  const tags = parts.flatMap(part => [...(part.properties?.values() ?? [])]).filter(membersOf)
  return [...parts, ...tags.flatMap(partsOf)].some(part => part.encode !== undefined)
}

function withEncoding(encode: (value: unknown) => unknown, check: Check): Check {
  return (value, walk, parent, key) => {
    let encoded: unknown
    try {
      encoded = encode(value)
    } catch {
      // What it threw may repeat the value.
      return NOT_ENCODED
    }
    if (!(encoded instanceof Promise)) return check(encoded, walk, parent, key)
    encoded.catch(() => {})
    return NOT_ENCODED
  }
}

export class Encoding {
  readonly #copiers = new WeakMap<SchemaNode, Check>()
  readonly #sentForms = new WeakMap<SchemaNode, SchemaNode>()
  /** How many recursive schemas the walk is inside. */
  #depth = 0

  constructor(
    private readonly goal: Goal,
    private readonly compiler: Compiler,
    private readonly maxDepth: number
  ) {}

  /** Gives the copy. It refuses only what it cannot copy, and throws `TooDeep`. */
  copierOf(node: SchemaNode): Check {
    const copy = this.#copierOf(node)
    if (this.goal === 'library' || !reachable([node]).some(isOpen)) return copy
    return (value, walk) => {
      const result = copy(value, walk)
      return result instanceof Refusal ? result : toJson(result, this.maxDepth)
    }
  }

  /** Gives the copy, if Ajv takes it. */
  judgedCopierOf(node: SchemaNode): Check {
    return onFirstUse(() => {
      const copy = this.copierOf(node)
      const judge = this.compiler.verdictOf(this.goal === 'json' ? this.#sentFormOf(node) : node)
      return (value, walk) => {
        const result = copy(value, walk)
        return result instanceof Refusal ? result : judge(result, walk)
      }
    })
  }

  /** The schema of the copy: its dates and bigints are text, and its defaults are filled in. */
  #sentFormOf(node: SchemaNode): SchemaNode {
    if (node === ANYTHING) return node
    return cached(this.#sentForms, node, () => {
      const written = pickKeys(node.written, keyword => !/^(?:default|errorMessage)$/.test(keyword))
      const form: SchemaNode = { ...node, written, decode: undefined }
      this.#sentForms.set(node, form)
      if (isDateOrBigint(node)) return nodeOf({ types: ['string', ...node.types!.slice(1)] })
      // The copy has no key that could be refused.
      if (isNever(node.additional) && node.patterns === undefined) form.additional = undefined
      replaceInPlace(form, child => this.#sentFormOf(child))
      replaceContents(form, child => this.#sentFormOf(child))
      return form
    })
  }

  readonly #copierOf: Compile = node =>
    cached(this.#copiers, node, () => {
      if (node.recursive !== true) return this.#build(node)
      const point = recursionPoint(() => bounded)
      this.#copiers.set(node, point)
      const bounded = this.#withinDepth(this.#build(node))
      return point
    })

  #withinDepth(check: Check): Check {
    return (value, walk, parent, key) => {
      try {
        if (++this.#depth > this.maxDepth) throw new TooDeep()
        return check(value, walk, parent, key)
      } finally {
        this.#depth--
      }
    }
  }

  #build(node: SchemaNode): Check {
    const checks = [...this.#ownChecks(node), ...this.#otherChecks(node)]
    let check = checks.length === 0 ? accept : allOf(checks.map(each => ({ check: each })))
    if (checks.length > 1 || node.rules.dependencies !== undefined) {
      check = withMentionedKeys(node, check)
    }
    if (node.unevaluated && !isNever(node.unevaluated)) check = this.#withUnevaluated(node, check)
    if (node.written.nullable === true && check !== accept) check = orNull(check)
    return node.encode === undefined ? check : withEncoding(node.encode, check)
  }

  #withUnevaluated(node: SchemaNode, check: Check): Check {
    const isKept = (part: SchemaNode): boolean => part === node.unevaluated
    const compile: Compile = part =>
      isKept(part) ? this.#copierOf(part) : this.judgedCopierOf(part)
    return withUnevaluatedKeys(node, check, compile)
  }

  #ownChecks(node: SchemaNode): Check[] {
    const { types, rules, written } = node
    if (isDateOrBigint(node)) return [this.#dateOrBigint(node)]
    // Plain JSON Schema has no other way to say that a value is a date.
    const mayBeDate = this.goal === 'json' && rules.format === 'date-time'
    if (mayBeDate) return [value => (isDate(value) ? toJson(value, 0) : value)]

    // A strict object drops the other keys as any object does, and `{}` declares that it has none.
    const isStrict = isNever(node.additional) || isNever(node.unevaluated)
    const declaresKeys = isStrict || written.properties !== undefined
    const lenient: SchemaNode = {
      ...node,
      properties: node.properties ?? (declaresKeys ? new Map() : undefined),
      additional: isNever(node.additional) ? undefined : node.additional,
      propertyNames: undefined
    }
    const containers = containerTypesOf(lenient).map(type => this.#container(lenient, type))
    // A library might make `0` of `null`.
    const needsType = this.goal === 'library' && types !== undefined && containers.length === 0
    return needsType ? [this.compiler.compile(nodeOf({ types }))] : containers
  }

  #container(node: SchemaNode, type: ContainerType): Check {
    const check = containerCheck(node, type, this.#copierOf, this.#absence)
    if (type === 'array') return check
    return onFirstUse(() => {
      const copy = check.generate!()
      return (value, walk) => (isObject(value) && !isRecord(value) ? NOT_JSON : copy(value, walk))
    })
  }

  /** A library fills in its own defaults. Ajv finds what is missing, once all parts have had a say. */
  readonly #absence: Absence = (property, _, required) => {
    if (this.goal === 'library') {
      return required && !hasDefault(property) ? () => missing(property) : undefined
    }
    if (!hasDefault(property)) return undefined
    // A default is written as a client would send it, and so needs no encoding.
    const check = this.compiler.compile(property)
    return walk => {
      const filled = check(annotation(property, 'default'), walk.trial)
      return filled instanceof Refusal ? undefined : toJson(filled, this.maxDepth)
    }
  }

  #dateOrBigint(node: SchemaNode): Check {
    const isBigint = node.types![0] === 'bigint'
    const bounds = Object.keys(node.rules).length > 0 ? this.compiler.compile(node) : accept
    return (value, walk) => {
      if (isBigint && typeof value !== 'bigint') return NOT_A_BIGINT
      if (!isBigint && !(value instanceof Date && !Number.isNaN(value.getTime()))) return NOT_A_DATE
      const verdict = bounds(value, walk)
      if (verdict instanceof Refusal || this.goal === 'library') return verdict
      return isBigint ? String(value) : writeDate(value as Date)
    }
  }

  #otherChecks({
    allOf = [],
    unions = [],
    condition,
    dependents = new Map()
  }: SchemaNode): Check[] {
    const checks = [...allOf.map(this.#copierOf), ...unions.map(union => this.#union(union))]
    if (condition !== undefined) {
      const compile: Compile = part =>
        part === condition.test ? this.judgedCopierOf(part) : this.#copierOf(part)
      checks.push(conditionCheck(condition, compile))
    }
    dependents.forEach((then, name) => checks.push(dependentCheck(name, this.#copierOf(then))))
    return checks
  }

  /** That only one branch of a `oneOf` matches is left to the verdict, which sees no dropped key. */
  #union(union: Union): Check {
    const branches = union.branches.map(node => ({
      outline: hidesOutline(node) ? ANYTHING : node,
      check: this.#copierOf(node),
      test: this.judgedCopierOf(node)
    }))
    // An `Encode` such as `String` makes text of anything, of another branch's `null` too.
    const comesLast = ({ outline }: Branch): number => Number(outline === ANYTHING)
    branches.sort((first, second) => comesLast(first) - comesLast(second))
    return unionCheck({ ...union, exclusive: false }, branches)
  }
}
