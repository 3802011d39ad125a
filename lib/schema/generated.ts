// The pieces that generated checks share. In that code `sent` is an object or array, `bound` its
// copy, and `bad` the refusal that has been gathered so far.
import { js, type Code, type Scope } from '../util/codegen.js'
import { gather, Refusal, type Check } from './check.js'
import { isOfType } from './rules.js'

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
