// The pieces that generated checks share. In that code `sent` is an object or array, `bound` its
// copy, and `bad` the refusal that has been gathered so far.
import { js, literalKey, ownValue, Scope, type Code } from '../../util/codegen.js'
import { setOwn, unique, type Dictionary } from '../../util/objects.js'
import { copyData } from '../../util/plain-data.js'
import { annotation, ANYTHING, contentsOf, isNever, type SchemaNode } from '../model/node.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { merge } from './combined.js'
import { messageFor } from './messages.js'
import { isOfType } from './rules.js'
import type { Walk } from './walk.js'

/**
 * A check whose code is generated when it is first needed, which is when the engine would compile
 * it in any case. So `generate` must leave no mistake of a schema to be found.
 */
export function onFirstUse(generate: () => Check): Check {
  let generated: Check | undefined
  const force = (): Check => (generated ??= generate())
  const check: Check = (value, walk, parent, key) => force()(value, walk, parent, key)
  check.generate = force
  return check
}

/** Names a check in generated code. One with no shortcut is called for each value, so directly. */
export function referTo(check: Check, scope: Scope): Code {
  const isOftenCalled = check.shortcut === undefined
  return scope.refer(isOftenCalled ? (check.generate?.() ?? check) : check)
}

/** The start of a condition that is false for a value which the check would only hand back. */
export function unlessShortcut(check: Check, value: Code, scope: Scope): Code {
  return check.shortcut === undefined ? js`` : js`!(${check.shortcut(value, scope)}) &&`
}

/** Adds a refusal to `bad`, and is true once no more problems are wanted. */
export function gathering(refusal: Code, key: Code, scope: Scope): Code {
  return js`(bad = ${scope.refer(gather)}(bad, ${refusal}, walk, ${key})).isFull(walk)`
}

/** Stores what `result` gives in `variable`, and gathers it if it is a refusal. */
export function gatherIfRefused(variable: Code, result: Code, key: Code, scope: Scope): Code {
  const isRefused = js`(${variable} = ${result}) instanceof ${scope.refer(Refusal)}`
  return js`${isRefused} && ${gathering(variable, key, scope)}`
}

/** Leaves a value of another type to the container's own rules, and holds the container to them. */
export function containerStart(
  type: 'object' | 'array',
  rules: Check | undefined,
  scope: Scope
): Code {
  const ruled = rules === undefined ? js`sent` : js`${scope.refer(rules)}(sent, walk)`
  const start = js`if (!${isOfType(type, js`sent`)}) return ${ruled}
    let bad`
  if (rules === undefined || rules.onlyType === type) return start
  const isFull = gatherIfRefused(js`own`, ruled, js`undefined`, scope)
  return js`${start}, own
    if (${unlessShortcut(rules, js`sent`, scope)} ${isFull}) return bad`
}

const REQUIRED = refuse('required', 'is required')

const refuseAsRequired = (): Refusal => REQUIRED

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

function checkField({ name, check, absent, value }: Field, scope: Scope): Code {
  const checked = js`${referTo(check, scope)}(${value}, walk, sent, ${name})`
  if (absent === undefined) {
    const needsCheck = unlessShortcut(check, value, scope)
    const isFull = gatherIfRefused(value, checked, js`${name}`, scope)
    return js`if (${value} !== undefined && ${needsCheck} ${isFull}) return bad`
  }
  const result = js`${value} === undefined ? ${scope.refer(absent)}(walk) : ${checked}`
  const isFull = gatherIfRefused(value, result, js`${name}`, scope)
  const needsEither =
    check.shortcut === undefined
      ? js``
      : js`(${value} === undefined || !(${check.shortcut(value, scope)})) &&`
  return js`if (${needsEither} ${isFull}) return bad`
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

function generateObject(node: SchemaNode, compile: Compile, rules: Check | undefined): Check {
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

/**
 * Checks an object and copies its declared keys. The code is generated because a key that is
 * written in the source reads several times faster than one held in a variable.
 * @param rules The object's own rules, if they are to be part of this check.
 */
export function objectCheck(node: SchemaNode, compile: Compile, rules: Check | undefined): Check {
  // A mistake in the schema of a property must stop start-up.
  contentsOf(node).forEach(compile)
  return onFirstUse(() => generateObject(node, compile, rules))
}

const UNDECLARED = refuse('additionalProperties', 'is not allowed')
const BAD_NAME = refuse('propertyNames', 'is not an allowed name')

const refuseAsUndeclared = (): Refusal => UNDECLARED

/** The check of `additionalProperties` or `unevaluatedProperties`. */
export function undeclaredCheck(node: SchemaNode | undefined, compile: Compile): Check | undefined {
  return isNever(node) ? refuseAsUndeclared : node && compile(node)
}

type CheckOthers = (
  sent: Dictionary,
  bound: Dictionary,
  walk: Walk,
  refusal: Refusal | undefined
) => Refusal | undefined

/** Checks the keys that `properties` does not name, and copies those that the schema keeps. */
export function othersCheck(node: SchemaNode, compile: Compile): CheckOthers | undefined {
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

const NONE_CONTAINED = refuse('contains', 'must contain at least 1 valid item')

let arraysGenerated = 0

interface Contents {
  tuple: Check[]
  rest: Check
  /** Whether no item may follow the tuple. */
  isClosed: boolean
}

function generateArray({ tuple, rest, isClosed }: Contents, rules: Check | undefined): Check {
  const scope = new Scope()

  function bindItem(check: Check, index: Code): Code {
    const checked = js`${referTo(check, scope)}(item, walk, sent, ${index})`
    const isFull = gatherIfRefused(js`item`, checked, index, scope)
    return js`let item = sent[${index}]
      if (${unlessShortcut(check, js`item`, scope)} ${isFull}) return bad
      bound[${index}] = item`
  }

  function refuseExtraItems(limit: number): Code {
    const tooMany = refuse('maxItems', `must NOT have more than ${limit} items`, { limit })
    return js`if (sent.length > ${limit}) {
      ${gathering(scope.refer(tooMany), js`undefined`, scope)}
      return bad
    }`
  }

  // The engine keeps one profile for equal sources, and so would see every item's check as one
  // call.
  const serial = rest.shortcut === undefined ? ++arraysGenerated : 0
  return scope.evaluate(js`function checkArray${serial} (sent, walk, parent, key) {
    ${containerStart('array', rules, scope)}
    ${isClosed ? refuseExtraItems(tuple.length) : []}
    const bound = new Array(sent.length)
    ${tuple.map((check, at) => js`if (${at} < sent.length) { ${bindItem(check, js`${at}`)} }`)}
    for (let index = ${tuple.length}; index < sent.length; index++) {
      ${bindItem(rest, js`index`)}
    }
    return bad ?? bound
  }`)
}

/**
 * Checks an array and copies its items.
 * @param rules The array's own rules, if they are to be part of this check.
 */
export function arrayCheck(node: SchemaNode, compile: Compile, rules: Check | undefined): Check {
  const tuple = node.tuple?.map(compile) ?? []
  const rest = compile(node.items ?? ANYTHING)
  return onFirstUse(() => generateArray({ tuple, rest, isClosed: isNever(node.items) }, rules))
}

export function containsCheck(wanted: Check): Check {
  return (value, walk) => {
    if (!Array.isArray(value)) return value
    const isContained = value.some((item, index) => passes(wanted, item, walk, value, index))
    return isContained ? value : NONE_CONTAINED
  }
}
