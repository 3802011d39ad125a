// Most of a schema is plain: objects and arrays of scalars, with standard rules. One Ajv function
// judges all that is plain below a container, and the walk then only copies it. A child that is not
// plain is left out of that function, and keeps a check of its own.
import type { ValidateFunction } from 'ajv'
import { cached, unique, type Dictionary } from '../../util/objects.js'
import { quickAjv, uncountingAjv } from '../ajv/instance.js'
import { ajvSchemaOf } from '../ajv/keywords.js'
import type { Vocabulary } from '../ajv/vocabulary.js'
import {
  ANYTHING,
  contentsOf,
  hasDefault,
  inPlaceChildren,
  isDateOrBigint,
  isNever,
  type SchemaNode
} from '../model/node.js'
import { hasOwnBoundRules } from './bound-rules.js'
import { accept, MISMATCH, onFirstUse, type Check, type Compile } from './check.js'
import { containerCheck, containerTypesOf } from './containers.js'
import { judgesDefaults } from './defaults.js'

/** A schema that is used in many places would be written out in each, and grow without bound. */
const MAX_INLINED_SCHEMAS = 200

interface Plain {
  /** What Ajv is given. */
  schema: Dictionary
  /** How many schemas that holds. */
  size: number
  /** Whether a rule in it depends on how many code points a string has. */
  countsCodePoints: boolean
  /** Copies a value that Ajv takes. It may still refuse what Ajv was not shown. */
  copy: Check
  /** Whether Ajv is shown all of it. */
  isComplete: boolean
}

/** Whether the node needs more than its type, its rules and its contents looked at. */
function needsOwnCheck(node: SchemaNode): boolean {
  const { decode, refinements, contains, patterns, unevaluated, unevaluatedItems } = node
  const special = decode ?? refinements ?? contains ?? patterns ?? unevaluated ?? unevaluatedItems
  const { nullable, errorMessage } = node.written
  return (
    (special ?? node.dynamicDefaults) !== undefined ||
    node.recursive === true ||
    (nullable === true && node.types === undefined) ||
    (errorMessage !== undefined && contentsOf(node).length + inPlaceChildren(node).length > 0) ||
    hasOwnBoundRules(node) ||
    judgesDefaults(node)
  )
}

function validatorOf({ schema, countsCodePoints }: Plain): ValidateFunction {
  return (countsCodePoints ? quickAjv : uncountingAjv).validatorOf(schema)
}

/**
 * Is true of a scalar, or a list of scalars, that is valid and binds to an equal value. Where it is
 * false, only a check can tell.
 */
export type Shortcut = (value: unknown) => boolean

export const NO_SHORTCUT: Shortcut = () => false

export class PlainTrees {
  readonly #whole = new WeakMap<SchemaNode, Plain | null>()

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly compile: Compile
  ) {}

  /**
   * The check of a container's type, rules and contents.
   * @param listProblems Checks the same, value by value. It runs when Ajv has refused.
   */
  checkOf(node: SchemaNode, listProblems: Check): Check {
    return onFirstUse(() => {
      const plain = this.#ofOwnKeywords(node)
      if (plain === undefined) return listProblems
      const validate = validatorOf(plain)
      const copy = plain.copy.generate?.() ?? plain.copy
      return (value, walk, parent, key) => {
        if (validate.call(walk, value)) return copy(value, walk)
        return walk.budget === 0 ? MISMATCH : listProblems(value, walk, parent, key)
      }
    })
  }

  /** Hands a valid value back as it is, if Ajv can judge all of it. Else it is the `check`. */
  verdictOf(node: SchemaNode, check: Check): Check {
    return onFirstUse(() => {
      const isValid = this.shortcutOf(node)
      if (isValid === NO_SHORTCUT) return check
      return (value, walk) => (isValid.call(walk, value) ? value : check(value, walk))
    })
  }

  /** Ajv's own function, if it can judge all of the node. */
  shortcutOf(node: SchemaNode): Shortcut {
    const plain = this.#ofWhole(node)
    return plain?.isComplete === true ? validatorOf(plain) : NO_SHORTCUT
  }

  /** Is `null` unless the function of the node's parent can judge it. */
  #ofWhole(node: SchemaNode): Plain | null {
    return cached(this.#whole, node, () => {
      if (needsOwnCheck(node)) return null
      const [target, ...others] = inPlaceChildren(node)
      if (target === undefined) {
        const plain = this.#ofOwnKeywords(node)
        return plain !== undefined && plain.size <= MAX_INLINED_SCHEMAS ? plain : null
      }
      const ownKeywords = Object.keys(ajvSchemaOf(node)).length + containerTypesOf(node).length
      const isReference = node.allOf !== undefined && others.length === 0 && ownKeywords === 0
      return isReference ? this.#ofWhole(target) : null
    })
  }

  #ofOwnKeywords(node: SchemaNode): Plain | undefined {
    const [type, otherType] = containerTypesOf(node)
    const isOfJson = !isNever(node) && !isDateOrBigint(node)
    // This Ajv reads a key without asking whether it is the object's own.
    const isStandard = this.vocabulary.areStandard(node.rules) && !('dependencies' in node.rules)
    if (!isOfJson || !isStandard || otherType !== undefined) return undefined
    if (this.vocabulary.mayWriteToSiblings(contentsOf(node))) return undefined

    const schema = ajvSchemaOf(node)
    let size = 1
    let countsCodePoints = 'maxLength' in schema || Number(schema.minLength) > 1
    if (type === undefined) {
      return { schema, size, countsCodePoints, copy: accept, isComplete: true }
    }

    // The walk takes other keys one by one, and alone knows that a key such as `toString` is absent.
    const isShown = (name: string): boolean => !(name in Object.prototype)
    const isAlwaysSent = (name: string): boolean =>
      isShown(name) && !hasDefault(node.properties?.get(name) ?? ANYTHING)
    const required = unique(node.required ?? [])
    const properties = [...(node.properties ?? [])]
    const hidden = new Set([
      ...properties.filter(([name]) => !isShown(name)).map(([, child]) => child),
      ...(node.patterns?.map(entry => entry.node) ?? []),
      node.additional,
      node.propertyNames
    ])
    const plainOf = (child: SchemaNode): Plain | null =>
      hidden.has(child) || child === ANYTHING ? null : this.#ofWhole(child)
    function show(child: SchemaNode): Dictionary | true {
      const plain = plainOf(child)
      if (plain === null) return true
      size += plain.size
      countsCodePoints ||= plain.countsCodePoints
      return plain.schema
    }

    if (type === 'array') {
      if (node.tuple?.length) schema.items = node.tuple.map(show)
      if (node.items) schema[node.tuple?.length ? 'additionalItems' : 'items'] = show(node.items)
    } else {
      const shown = properties.filter(([name]) => isShown(name))
      schema.properties = Object.fromEntries(shown.map(([name, child]) => [name, show(child)]))
      schema.required = required.filter(isAlwaysSent)
    }
    const copy = containerCheck(node, type, child => plainOf(child)?.copy ?? this.compile(child))
    const isComplete =
      required.every(isAlwaysSent) &&
      contentsOf(node).every(child => child === ANYTHING || plainOf(child)?.isComplete === true)
    return { schema, size, countsCodePoints, copy, isComplete }
  }
}
