// What the arguments of a route add to its responses: their refusals, and what `.openapi()` says.
import { STATUS_CODES } from 'node:http'
import { docsOn, type Use } from '../../plan/inputs.js'
import type { Plan } from '../../plan/plan.js'
import { mapValues, unique, type Dictionary } from '../../util/objects.js'
import { copy, isEmpty, isSame } from '../json.js'
import type { Content, Operation } from '../types.js'

interface Response extends Dictionary {
  content?: Content
  headers?: Dictionary
}

/** Those of one argument, where a later `.openapi()` replaces what an earlier one said. */
function responsesOn(plan: Plan): Dictionary<Response> {
  if (plan.shape.kind !== 'modified') return {}
  const own = mapValues(docsOn(plan)?.responses ?? {}, response =>
    typeof response === 'string' ? { description: response } : response
  )
  return { ...responsesOn(plan.shape.inner), ...own }
}

/** The arguments that one is made of, each with its modifiers. */
function partsOf({ shape, children }: Plan): Plan[] {
  if (shape.kind !== 'modified') return children
  return children.flatMap(child => (child === shape.inner ? partsOf(child) : child))
}

function joinContent(first: Content = {}, second: Content = {}): Content {
  return mapValues({ ...first, ...second }, (media, type) => {
    const [one, other] = [first[type]?.schema, second[type]?.schema]
    const differ = one !== undefined && other !== undefined && !isSame(one, other)
    return { ...first[type], ...media, ...(differ && { schema: { anyOf: [one, other] } }) }
  })
}

/** One response that may be either of two. */
function join(first: Response, second: Response): Response {
  const paragraphs = [first, second].flatMap(({ description }) =>
    String(description ?? '').split('\n\n')
  )
  const joined: Response = {
    ...first,
    ...second,
    description: unique(paragraphs).join('\n\n').trim()
  }
  if ('headers' in joined) joined.headers = { ...first.headers, ...second.headers }
  if ('content' in joined) joined.content = joinContent(first.content, second.content)
  return joined
}

function describedResponses(root: Plan): Dictionary<Response> {
  const described: Dictionary<Response> = {}
  const plans = new Set([root])
  for (const plan of plans) {
    for (const [status, response] of Object.entries(responsesOn(plan))) {
      const earlier = described[status]
      described[status] = earlier === undefined ? response : join(earlier, response)
    }
    for (const part of partsOf(plan)) plans.add(part)
  }
  return described
}

/** What the arguments of a route add to its responses. */
export interface Responses {
  /** The refusals that they can give, by status. */
  refusals: Dictionary<Dictionary>
  /** The headers of a success, by name. */
  headers: Dictionary
}

function canBeInvalid({ shape }: Plan): boolean {
  if (shape.kind === 'source') return shape.reader.inputs.length > 0
  if (shape.kind === 'modified') return 'fields' in shape.effect && shape.effect.fields.length > 0
  return shape.kind === 'select'
}

/** The statuses that one plan refuses with, bad input aside. */
function statusesOf(plan: Plan): number[] {
  const { shape } = plan
  if (shape.kind === 'resolver' && shape.guard !== undefined) {
    return [shape.guard.challenge === undefined ? 403 : 401]
  }
  if (shape.kind === 'firstOf' && shape.guarded) return [401]
  if (shape.kind === 'modified' && shape.effect.kind === 'notFound') return [404]
  return docsOn(plan)?.security === undefined ? [] : [401]
}

export function responsesOf(root: Plan, uses: Use[], invalidStatus: number | undefined): Responses {
  const refusals: Dictionary<Dictionary> = {}
  const headers: Dictionary = {}
  const add = (status: number): void => {
    refusals[status] ??= { description: STATUS_CODES[status] ?? 'Invalid input' }
  }
  const seen = { challenged: new Set<Plan>(), open: new Set<Plan>() }

  /** @param challenged Whether it stands in a guard that answers bad input with a 401. */
  function visit(plan: Plan, challenged: boolean): void {
    const visited = challenged ? seen.challenged : seen.open
    if (visited.has(plan)) return
    visited.add(plan)
    if (canBeInvalid(plan) && !challenged && invalidStatus !== undefined) add(invalidStatus)
    statusesOf(plan).forEach(add)

    const guard = plan.shape.kind === 'resolver' ? plan.shape.guard : undefined
    const challengesInputs = guard === undefined ? challenged : guard.challenge !== undefined
    for (const child of plan.children) visit(child, challengesInputs)

    Object.assign(headers, docsOn(plan)?.responseHeaders)
  }

  visit(root, false)
  Object.assign(refusals, describedResponses(root))
  const takesUpload = uses.some(
    ({ reader: { body } }) => body?.raw === false && (body.file ?? body.streams)
  )
  if (takesUpload) [413, 415].forEach(add)
  return { refusals, headers }
}

/** What the route says itself wins. */
export function addResponses({ responses }: Operation, { refusals, headers }: Responses): void {
  for (const [status, response] of Object.entries(refusals)) responses[status] ??= copy(response)
  if (isEmpty(headers)) return
  for (const [status, response] of Object.entries(responses)) {
    if (!status.startsWith('2')) continue
    const own = (response.headers ?? {}) as Dictionary
    const ownNames = Object.keys(own).map(name => name.toLowerCase())
    const added = Object.entries(headers).filter(([name]) => !ownNames.includes(name.toLowerCase()))
    response.headers = { ...own, ...copy(Object.fromEntries(added)) }
  }
}
