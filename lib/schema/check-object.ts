import { evaluate, js, literalKey, ownValue, type Code } from '../util/codegen.js'
import { setOwn, type Dictionary } from '../util/objects.js'
import { copyData } from '../util/plain-data.js'
import { gather, passes, Refusal, refuse, type Check, type Compile, type Walk } from './check.js'
import { merge } from './merge.js'
import { messageFor } from './messages.js'
import { annotation, isNever, type SchemaNode, type ValueType } from './node.js'
import { ANYTHING } from './parse.js'

export const UNDECLARED = refuse('additionalProperties', 'is not allowed')
const REQUIRED = refuse('required', 'is required')
const refuseAsRequired = (): Refusal => REQUIRED
const BAD_NAME = refuse('propertyNames', 'is not an allowed name')

export function missing(node: SchemaNode): Refusal {
  const message = messageFor(node, 'required')
  return message === undefined ? REQUIRED : refuse('required', message)
}

export function hasObjectStructure(node: SchemaNode): boolean {
  return (
    (node.properties ?? node.required ?? node.patterns ?? node.additional ?? node.propertyNames) !==
    undefined
  )
}

/** What an absent key binds to: its default, a refusal, or nothing. */
function absenceOf(
  node: SchemaNode,
  check: Check,
  required: boolean
): ((walk: Walk) => unknown) | undefined {
  const fallback = annotation(node, 'default')
  const refusal = required ? missing(node) : undefined
  if (fallback === undefined) {
    return refusal === REQUIRED ? refuseAsRequired : refusal && (() => refusal)
  }
  return walk =>
    walk.asSent || !(required || walk.defaults) ? refusal : check(copyData(fallback), walk)
}

type CheckOthers = (
  value: Dictionary,
  bound: Dictionary,
  walk: Walk,
  refusal: Refusal | undefined
) => Refusal | undefined

/** Checks the keys that `properties` does not name, and copies those that the schema keeps. */
function othersCheck(node: SchemaNode, compile: Compile): CheckOthers | undefined {
  if ((node.patterns ?? node.additional ?? node.propertyNames) === undefined) return undefined
  const patterns =
    node.patterns?.map(({ pattern, node }) => ({ pattern, check: compile(node) })) ?? []
  const additional = isNever(node.additional)
    ? () => UNDECLARED
    : node.additional && compile(node.additional)
  const names = node.propertyNames && compile(node.propertyNames)

  return (value, bound, walk, refusal) => {
    for (const key of Object.keys(value)) {
      const sent = value[key]
      let covered = node.properties?.has(key) === true
      const apply = (check: Check): void => {
        const result = check(sent, walk, value, key)
        if (result instanceof Refusal) refusal = gather(refusal, result, key)
        else if (refusal === undefined) {
          setOwn(bound, key, covered ? merge(sent, bound[key], result) : result)
        }
        covered = true
      }
      if (names !== undefined && !passes(names, key, walk)) refusal = gather(refusal, BAD_NAME, key)
      for (const { pattern, check } of patterns) if (pattern.test(key)) apply(check)
      if (!covered && additional !== undefined) apply(additional)
      if (refusal?.isFull(walk) === true) break
    }
    return refusal
  }
}

/** The start of a condition that is false for a value which its check would only hand back. */
export function hasOtherType(type: ValueType | undefined, value: Code): Code {
  if (type === 'string' || type === 'boolean') return js`typeof ${value} !== ${type} &&`
  if (type === 'integer') return js`!Number.isSafeInteger(${value}) &&`
  return type === 'number' ? js`!Number.isFinite(${value}) &&` : js``
}

/**
 * Checks an object and copies its declared keys. The code is generated because a key that is
 * written in the source reads several times faster than one held in a variable.
 */
export function objectCheck(node: SchemaNode, compile: Compile, notAnObject: Check): Check {
  const required = new Set(node.required)
  const fields = [...new Set([...(node.properties?.keys() ?? []), ...required])].map(name => {
    const child = node.properties?.get(name) ?? ANYTHING
    const check = compile(child)
    return { name, check, absent: absenceOf(child, check, required.has(name)) }
  })
  const others = othersCheck(node, compile)
  const declaresKeys = (node.properties ?? node.patterns ?? node.additional) !== undefined
  // Where other keys can only be refused, counting the keys spares looking at each.
  const countsKeys =
    isNever(node.additional) &&
    (node.patterns ?? node.propertyNames) === undefined &&
    fields.length === node.properties?.size

  // The names are short because each route keeps this source: o is the object, w the walk, and v, c and a a field's value, check and absence.
  const read = fields.map(({ name, check, absent }, i) => {
    const checked =
      absent === undefined
        ? js`v${i} !== undefined && (v${i} = c${i}(v${i}, w, o, ${name}))`
        : js`(v${i} = v${i} === undefined ? a${i}(w) : c${i}(v${i}, w, o, ${name}))`
    return js`let v${i} = ${ownValue(js`o`, name)}; ${countsKeys ? js`if (v${i} !== undefined) seen++;` : []}
      if (${hasOtherType(check.onlyType, js`v${i}`)} ${checked} instanceof Bad && (bad = add(bad, v${i}, ${name})).isFull(w)) return bad`
  })

  // Keys keep their declared order, so only the required ones at the start go in the literal.
  const firstOptional = fields.findIndex(({ name }) => !required.has(name))
  const leading = firstOptional === -1 ? fields.length : firstOptional
  const copy = fields.map(({ name }, i): Code => {
    if (i < leading) return js`${literalKey(name)}: v${i},`
    return js`if (v${i} !== undefined) ${name === '__proto__' ? js`setOwn(bound, ${name}, v${i})` : js`bound[${name}] = v${i}`}`
  })

  const bindings: Dictionary = { others, notAnObject, Bad: Refusal, add: gather, setOwn }
  fields.forEach(({ check, absent }, i) => {
    bindings[`c${i}`] = check
    bindings[`a${i}`] = absent
  })
  return evaluate(
    js`return function checkObject (o, w, parent, key) {
    if (typeof o !== 'object' || !o || Array.isArray(o)) return notAnObject(o, w, parent, key)
    let bad, seen = 0
    ${read}
    const bound = { ${copy.slice(0, leading)} }
    ${copy.slice(leading)}
    ${others === undefined ? [] : js`${countsKeys ? js`if (Object.keys(o).length !== seen)` : []} bad = others(o, bound, w, bad)`}
    return bad ?? ${declaresKeys ? js`bound` : js`o`}
  }`,
    bindings
  )
}
