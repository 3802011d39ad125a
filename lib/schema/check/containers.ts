// Copies an object or an array, and has each thing in it checked. The code is generated because a
// key that is written in the source reads several times faster than one held in a variable. In that
// code `sent` is the object or array, `bound` its copy, and `bad` the refusal gathered so far.
import { js, literalKey, ownValue, Scope, type Code } from '../../util/codegen.js'
import { isObject, pickKeys, setOwn, unique, type Dictionary } from '../../util/objects.js'
import { copyData } from '../../util/plain-data.js'
import { fitsNameLimit } from '../model/contents.js'
import {
  annotation,
  ANYTHING,
  hasArrayStructure,
  hasObjectStructure,
  isNever,
  type SchemaNode
} from '../model/node.js'
import {
  accept,
  gather,
  onFirstUse,
  passes,
  Refusal,
  refuse,
  type Check,
  type Compile
} from './check.js'
import { merge } from './combined.js'
import { messageFor } from './messages.js'
import type { Walk } from './walk.js'

export type ContainerType = 'object' | 'array'

export function containerTypesOf(node: SchemaNode): ContainerType[] {
  return [
    ...(hasObjectStructure(node) ? (['object'] as const) : []),
    ...(hasArrayStructure(node) ? (['array'] as const) : [])
  ]
}

/** Makes what an absent key binds to: its default, a refusal, or nothing. */
export type Absence = (
  property: SchemaNode,
  check: Check,
  required: boolean
) => ((walk: Walk) => unknown) | undefined

/** A value of another type is left as it is, for `type` to refuse. */
export function containerCheck(
  node: SchemaNode,
  type: ContainerType,
  compile: Compile,
  absence: Absence = absenceInRequest
): Check {
  return onFirstUse(() =>
    type === 'object' ? objectCheck(node, compile, absence) : arrayCheck(node, compile)
  )
}

/** Names a check in generated code, and spares the call of its stand-in. */
function referTo(check: Check, scope: Scope): Code {
  return scope.refer(check.generate?.() ?? check)
}

/** Adds a refusal to `bad`, and is true once no more problems are wanted. */
function gathering(refusal: Code, key: Code, scope: Scope): Code {
  return js`(bad = ${scope.refer(gather)}(bad, ${refusal}, walk, ${key})).isFull(walk)`
}

/** Stores what `result` gives in `variable`, and gathers it if it is a refusal. */
function store(variable: Code, result: Code, key: Code, scope: Scope): Code {
  const isRefused = js`(${variable} = ${result}) instanceof ${scope.refer(Refusal)}`
  return js`if (${isRefused} && ${gathering(variable, key, scope)}) return bad`
}

const REQUIRED = refuse('required', 'is required')

interface Property {
  name: string
  check: Check
  required: boolean
  absent: ReturnType<Absence>
  /** The variable that holds its value in the generated code. */
  value: Code
}

/** The refusal of a required value that is absent. */
export function missing(node: SchemaNode, message = messageFor(node, 'required')): Refusal {
  if (message === undefined) return REQUIRED
  return new Refusal([{ ...REQUIRED.problems[0]!, message, reworded: true }])
}

const absenceInRequest: Absence = (node, check, required) => {
  const fallback = annotation(node, 'default')
  const refusal = required ? missing(node) : undefined
  if (fallback === undefined) return refusal && (() => refusal)
  return walk => {
    const takesDefault = walk.pass !== 'judge' && (required || walk.defaults)
    return takesDefault ? check(copyData(fallback), walk) : refusal
  }
}

function propertiesIn(node: SchemaNode, compile: Compile, absence: Absence): Property[] {
  const requiredNames = new Set(node.required)
  return unique([...(node.properties?.keys() ?? []), ...requiredNames]).map((name, index) => {
    const child = node.properties?.get(name) ?? ANYTHING
    const check = compile(child)
    const required = requiredNames.has(name)
    const absent = absence(child, check, required)
    return { name, check, required, absent, value: js`v${index}` }
  })
}

function checkProperty({ name, check, absent, value }: Property, scope: Scope): Code {
  const keep = (result: Code): Code => store(value, result, js`${name}`, scope)
  const ifSent =
    check === accept ? [] : keep(js`${referTo(check, scope)}(${value}, walk, sent, ${name})`)
  const ifAbsent = absent === undefined ? [] : keep(js`${scope.refer(absent)}(walk)`)
  return js`if (${value} !== undefined) { ${ifSent} } else { ${ifAbsent} }`
}

/** Keys keep their declared order, so only the required ones at the start go in the literal. */
function copyProperties(properties: Property[], scope: Scope): Code {
  const firstOptional = properties.findIndex(({ required }) => !required)
  const leading = firstOptional === -1 ? properties : properties.slice(0, firstOptional)
  const entries = leading.map(({ name, value }) => js`${literalKey(name)}: ${value},`)
  const assignments = properties.slice(leading.length).map(({ name, value }) => {
    const assign =
      name === '__proto__'
        ? js`${scope.refer(setOwn)}(bound, ${name}, ${value})`
        : js`bound[${name}] = ${value}`
    return js`if (${value} !== undefined) ${assign}`
  })
  return js`const bound = { ${entries} }
    ${assignments}`
}

function objectCheck(node: SchemaNode, compile: Compile, absence: Absence): Check {
  const scope = new Scope()
  const properties = propertiesIn(node, compile, absence)
  const others = othersCheck(node, compile)
  const declaresKeys = (node.properties ?? node.patterns ?? node.additional) !== undefined
  // Where other keys can only be refused, counting the keys spares looking at each.
  const countsKeys =
    isNever(node.additional) &&
    (node.patterns ?? node.propertyNames) === undefined &&
    properties.length === node.properties?.size

  const readProperties = properties.map(
    property => js`let ${property.value} = ${ownValue(js`sent`, property.name)}
      ${countsKeys ? js`if (${property.value} !== undefined) seen++;` : []}
      ${checkProperty(property, scope)}`
  )
  const ifHasOthers = countsKeys ? js`if (walk.comparer.keysOf(sent).length !== seen)` : []
  const checkOthers =
    others === undefined
      ? []
      : js`${ifHasOthers} bad = ${scope.refer(others)}(sent, bound, walk, bad)`

  return scope.evaluate(js`function checkObject (sent, walk) {
    if (!${scope.refer(isObject)}(sent)) return sent
    let bad, seen = 0
    ${readProperties}
    ${copyProperties(properties, scope)}
    ${checkOthers}
    return bad ?? ${declaresKeys ? js`bound` : js`sent`}
  }`)
}

const UNDECLARED = refuse('additionalProperties', 'is not allowed')
const BAD_NAME = refuse('propertyNames', 'is not an allowed name')

/** The check of `additionalProperties` or `unevaluatedProperties`. */
export function undeclaredCheck(node: SchemaNode | undefined, compile: Compile): Check | undefined {
  return isNever(node) ? () => UNDECLARED : node && compile(node)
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

    for (const key of walk.comparer.keysOf(sent)) {
      if (refusal?.isFull(walk) === true) break
      if (sent[key] === undefined || node.omits?.has(key) === true) continue
      if (names !== undefined && !passes(names, key, walk)) {
        refusal = gather(refusal, BAD_NAME, walk, key)
        if (!fitsNameLimit(node, key)) continue
      }
      let isCovered = node.properties?.has(key) === true
      for (const { pattern, check } of patterns ?? []) {
        if (!pattern.test(key)) continue
        apply(check, key, isCovered)
        isCovered = true
      }
      if (!isCovered && additional !== undefined) apply(additional, key, false)
    }
    return refusal
  }
}

let arraysGenerated = 0

function arrayCheck(node: SchemaNode, compile: Compile): Check {
  const scope = new Scope()
  const tuple = node.tuple?.map(compile) ?? []
  const rest = compile(node.items ?? ANYTHING)

  function bindItem(check: Check, index: Code): Code {
    const checked = js`${referTo(check, scope)}(item, walk, sent, ${index})`
    return js`let item = sent[${index}]
      ${check === accept ? [] : store(js`item`, checked, index, scope)}
      bound[${index}] = item`
  }

  const limit = tuple.length
  const tooMany = refuse('maxItems', `must NOT have more than ${limit} items`, { limit })
  const refuseExtraItems = js`if (sent.length > ${limit}) return ${scope.refer(tooMany)}`

  // The engine keeps one profile for equal sources, and so would see every item's check as one
  // call.
  const serial = rest === accept ? 0 : ++arraysGenerated
  return scope.evaluate(js`function checkArray${serial} (sent, walk) {
    if (!Array.isArray(sent)) return sent
    let bad
    ${isNever(node.items) ? refuseExtraItems : []}
    const bound = new Array(sent.length)
    ${tuple.map((check, at) => js`if (${at} < sent.length) { ${bindItem(check, js`${at}`)} }`)}
    for (let index = ${tuple.length}; index < sent.length; index++) {
      ${bindItem(rest, js`index`)}
    }
    return bad ?? bound
  }`)
}

function refuseCount({ minContains, maxContains }: SchemaNode): Refusal {
  const least = minContains ?? 1
  const most = maxContains === undefined ? '' : ` and no more than ${maxContains}`
  const message = `must contain at least ${least}${most} valid item${(maxContains ?? least) === 1 ? '' : 's'}`
  const given = { minContains, maxContains }
  const params = pickKeys(given, name => given[name as keyof typeof given] !== undefined)
  const ajvParams = { minContains: least }
  return new Refusal([{ path: [], code: 'contains', message, params, ajvParams }])
}

export function containsCheck(node: SchemaNode, wanted: Check): Check {
  const { minContains: least = 1, maxContains: most = Infinity } = node
  const enough = most === Infinity ? least : most + 1
  const refusal = refuseCount(node)
  return (value, walk) => {
    if (!Array.isArray(value)) return value
    let count = 0
    for (let index = 0; index < value.length && count < enough; index++) {
      if (passes(wanted, value[index], walk, value, index)) count++
    }
    return count >= least && count <= most ? value : refusal
  }
}
