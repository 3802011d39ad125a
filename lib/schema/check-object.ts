import { js, literalKey, ownValue, Scope, type Code } from '../util/codegen.js'
import { setOwn, unique, type Dictionary } from '../util/objects.js'
import { copyData } from '../util/plain-data.js'
import { containerStart, gatherIfRefused, unlessShortcut } from './check-container.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { merge } from './merge.js'
import { messageFor } from './messages.js'
import { annotation, ANYTHING, isNever, type SchemaNode, type ValueType } from './node.js'
import type { Walk } from './walk.js'

const UNDECLARED = refuse('additionalProperties', 'is not allowed')
const REQUIRED = refuse('required', 'is required')
const BAD_NAME = refuse('propertyNames', 'is not an allowed name')

const refuseAsRequired = (): Refusal => REQUIRED
const refuseAsUndeclared = (): Refusal => UNDECLARED

interface Field {
  name: string
  check: Check
  required: boolean
  /** What an absent key binds to: its default, a refusal, or nothing. */
  absent: ((walk: Walk) => unknown) | undefined
  /** The variable that holds its value in the generated code. */
  value: Code
}

/** The refusal of a required value that is absent. */
export function missing(node: SchemaNode): Refusal {
  const message = messageFor(node, 'required')
  if (message === undefined) return REQUIRED
  return new Refusal([{ ...REQUIRED.problems[0]!, message, reworded: true }])
}

/** The check of `additionalProperties` or `unevaluatedProperties`. */
export function undeclaredCheck(node: SchemaNode | undefined, compile: Compile): Check | undefined {
  return isNever(node) ? refuseAsUndeclared : node && compile(node)
}

function absenceOf(node: SchemaNode, check: Check, required: boolean): Field['absent'] {
  const fallback = annotation(node, 'default')
  const refusal = required ? missing(node) : undefined
  if (fallback === undefined) {
    return refusal === REQUIRED ? refuseAsRequired : refusal && (() => refusal)
  }
  return walk => {
    const takesDefault = walk.pass !== 'judge' && (required || walk.defaults)
    return takesDefault ? check(copyData(fallback), walk) : refusal
  }
}

function fieldsOf(node: SchemaNode, compile: Compile): Field[] {
  const requiredNames = new Set(node.required)
  return unique([...(node.properties?.keys() ?? []), ...requiredNames]).map((name, index) => {
    const child = node.properties?.get(name) ?? ANYTHING
    const check = compile(child)
    const required = requiredNames.has(name)
    const absent = absenceOf(child, check, required)
    return { name, check, required, absent, value: js`v${index}` }
  })
}

type CheckOthers = (
  sent: Dictionary,
  bound: Dictionary,
  walk: Walk,
  refusal: Refusal | undefined
) => Refusal | undefined

/** Checks the keys that `properties` does not name, and copies those that the schema keeps. */
function othersCheck(node: SchemaNode, compile: Compile): CheckOthers | undefined {
  if ((node.patterns ?? node.additional ?? node.propertyNames) === undefined) return undefined
  const patterns = node.patterns?.map(({ pattern, node }) => ({ pattern, check: compile(node) }))
  const additional = undeclaredCheck(node.additional, compile)
  const names = node.propertyNames && compile(node.propertyNames)

  return (sent, bound, walk, refusal) => {
    function apply(check: Check, key: string, isCovered: boolean): void {
      const result = check(sent[key], walk, sent, key)
      if (result instanceof Refusal) refusal = gather(refusal, result, walk, key)
      else if (refusal === undefined) {
        setOwn(bound, key, isCovered ? merge(sent[key], bound[key], result) : result)
      }
    }

    for (const key of walk.memory.comparer.keysOf(sent)) {
      if (names !== undefined && !passes(names, key, walk)) {
        refusal = gather(refusal, BAD_NAME, walk, key)
      }
      let isCovered = node.properties?.has(key) === true
      for (const { pattern, check } of patterns ?? []) {
        if (!pattern.test(key)) continue
        apply(check, key, isCovered)
        isCovered = true
      }
      if (!isCovered && additional !== undefined) apply(additional, key, false)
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

function checkField({ name, check, absent, value }: Field, scope: Scope): Code {
  const checked = js`${scope.refer(check)}(${value}, walk, sent, ${name})`
  const needsCheck = unlessShortcut(check, value, scope)
  if (absent === undefined) {
    const isFull = gatherIfRefused(value, checked, js`${name}`, scope)
    return js`if (${value} !== undefined && ${needsCheck} ${isFull}) return bad`
  }
  const result = js`${value} === undefined ? ${scope.refer(absent)}(walk) : ${checked}`
  const isFull = gatherIfRefused(value, result, js`${name}`, scope)
  return js`if ((${value} === undefined || ${needsCheck} true) && ${isFull}) return bad`
}

/** Keys keep their declared order, so only the required ones at the start go in the literal. */
function copyFields(fields: Field[], scope: Scope): Code {
  const firstOptional = fields.findIndex(({ required }) => !required)
  const leading = firstOptional === -1 ? fields : fields.slice(0, firstOptional)
  const entries = leading.map(({ name, value }) => js`${literalKey(name)}: ${value},`)
  const assignments = fields.slice(leading.length).map(({ name, value }) => {
    const assign =
      name === '__proto__'
        ? js`${scope.refer(setOwn)}(bound, ${name}, ${value})`
        : js`bound[${name}] = ${value}`
    return js`if (${value} !== undefined) ${assign}`
  })
  return js`const bound = { ${entries} }
    ${assignments}`
}

/**
 * Checks an object and copies its declared keys. The code is generated because a key that is
 * written in the source reads several times faster than one held in a variable.
 * @param rules The object's own rules, if they are to be part of this check.
 */
export function objectCheck(node: SchemaNode, compile: Compile, rules: Check | undefined): Check {
  const scope = new Scope()
  const fields = fieldsOf(node, compile)
  const others = othersCheck(node, compile)
  const declaresKeys = (node.properties ?? node.patterns ?? node.additional) !== undefined
  // Where other keys can only be refused, counting the keys spares looking at each.
  const countsKeys =
    isNever(node.additional) &&
    (node.patterns ?? node.propertyNames) === undefined &&
    fields.length === node.properties?.size

  const readFields = fields.map(
    field => js`let ${field.value} = ${ownValue(js`sent`, field.name)}
      ${countsKeys ? js`if (${field.value} !== undefined) seen++;` : []}
      ${checkField(field, scope)}`
  )
  const ifHasOthers = countsKeys ? js`if (walk.memory.comparer.keysOf(sent).length !== seen)` : []
  const checkOthers =
    others === undefined
      ? []
      : js`${ifHasOthers} bad = ${scope.refer(others)}(sent, bound, walk, bad)`

  return scope.evaluate(js`function checkObject (sent, walk, parent, key) {
    ${containerStart('object', rules, scope)}
    ${countsKeys ? js`let seen = 0` : []}
    ${readFields}
    ${copyFields(fields, scope)}
    ${checkOthers}
    return bad ?? ${declaresKeys ? js`bound` : js`sent`}
  }`)
}
