import { js, Scope, type Code } from '../util/codegen.js'
import {
  containerStart,
  gatherIfRefused,
  gathering,
  onFirstUse,
  referTo,
  unlessShortcut
} from './generated.js'
import { passes, refuse, type Check, type Compile } from './check.js'
import { ANYTHING, isNever, type SchemaNode } from './node.js'

const NONE_CONTAINED = refuse('contains', 'must contain at least 1 valid item')

let arraysGenerated = 0

interface Contents {
  tuple: Check[]
  rest: Check
  /** Whether no item may follow the tuple. */
  isClosed: boolean
}

function generate({ tuple, rest, isClosed }: Contents, rules: Check | undefined): Check {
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
  return onFirstUse(() => generate({ tuple, rest, isClosed: isNever(node.items) }, rules))
}

export function containsCheck(wanted: Check): Check {
  return (value, walk) => {
    if (!Array.isArray(value)) return value
    const isContained = value.some((item, index) => passes(wanted, item, walk, value, index))
    return isContained ? value : NONE_CONTAINED
  }
}
