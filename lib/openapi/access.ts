import { STATUS_CODES } from 'node:http'
import type { Plan } from '../plan/plan.js'
import { cached, unique, type Dictionary } from '../util/objects.js'

/** Ways to get in, each a list of the schemes that it needs. */
export type Requirements = string[][]

export function bothOf(first: Requirements, second: Requirements): Requirements {
  const ways = first.flatMap(some => second.map(others => unique([...some, ...others])))
  return [...new Map(ways.map(way => [way.toSorted().join('\n'), way])).values()]
}

/** @param declare Puts a scheme in the document and gives its name there. */
export function requirementsOf(
  root: Plan,
  declare: (name: string, scheme: Dictionary) => string
): Requirements {
  const known = new Map<Plan, Requirements>()
  const visit = (plan: Plan): Requirements =>
    cached(known, plan, () => {
      const { shape, children, gates } = plan
      if (shape.kind === 'firstOf') return bothOf(shape.branches.flatMap(visit), [[]])
      const inner = children.map(visit).reduce(bothOf, [[]])
      const schemes =
        shape.kind === 'modified' && shape.effect.kind === 'docs'
          ? Object.entries(shape.effect.docs.security ?? {})
          : []
      if (schemes.length === 0) return inner
      // Only a guard makes credentials a must.
      return bothOf(inner, [
        schemes.map(([name, scheme]) => declare(name, scheme)),
        ...(gates.length === 0 ? [[]] : [])
      ])
    })
  return visit(root)
}

/** The refusals that the arguments of a route can give, by status. */
export function responsesOf(root: Plan, invalidStatus: number | undefined): Dictionary<Dictionary> {
  const responses: Dictionary<Dictionary> = {}
  const add = (status: number): void => {
    responses[status] ??= { description: STATUS_CODES[status] ?? 'Invalid input' }
  }
  const seen = new Set<Plan>()

  function visit(plan: Plan, challenged: boolean): void {
    const { shape, children } = plan
    if (!challenged && seen.has(plan)) return
    if (!challenged) seen.add(plan)
    const effect = shape.kind === 'modified' ? shape.effect : undefined
    const guard = shape.kind === 'resolver' ? shape.guard : undefined

    const canBeInvalid =
      shape.kind === 'source'
        ? shape.reader.inputs.length > 0
        : shape.kind === 'select' || effect?.kind === 'check' || effect?.kind === 'convert'
    if (canBeInvalid && !challenged && invalidStatus !== undefined) add(invalidStatus)
    if (guard !== undefined) add(guard.challenge === undefined ? 403 : 401)
    if (shape.kind === 'firstOf' && shape.guarded) add(401)
    if (effect?.kind === 'notFound') add(404)
    children.forEach(child =>
      visit(child, guard === undefined ? challenged : guard.challenge !== undefined)
    )

    if (effect?.kind !== 'docs') return
    if (effect.docs.security !== undefined) add(401)
    for (const [status, response] of Object.entries(effect.docs.responses ?? {})) {
      responses[status] =
        typeof response === 'string' ? { description: response } : structuredClone(response)
    }
  }

  visit(root, false)
  return responses
}
