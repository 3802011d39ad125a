import { js, literalKey, ownValue, Scope, type Code } from '../util/codegen.js'
import { setOwn, unique } from '../util/objects.js'
import { copyData } from '../util/plain-data.js'
import {
  containerStart,
  gatherIfRefused,
  onFirstUse,
  referTo,
  unlessShortcut
} from './generated.js'
import { othersCheck } from './check-other-keys.js'
import { Refusal, refuse, type Check, type Compile } from './check.js'
import { messageFor } from './messages.js'
import { annotation, ANYTHING, contentsOf, isNever, type SchemaNode } from './node.js'
import type { Walk } from './walk.js'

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

function generate(node: SchemaNode, compile: Compile, rules: Check | undefined): Check {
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
  return onFirstUse(() => generate(node, compile, rules))
}
