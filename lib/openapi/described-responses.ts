// The responses that the arguments of a route describe with `.openapi({ responses })`.
import { docsOn } from '../plan/inputs.js'
import type { Plan } from '../plan/plan.js'
import { unique, type Dictionary } from '../util/objects.js'
import { isSame, mapValues } from './json.js'
import type { Content } from './types.js'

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

export function describedResponses(root: Plan): Dictionary<Response> {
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
