// Which input shows that a client meant one branch of a `firstOf`, and not another.
import type { Reader } from '../sources/source.js'
import type { Plan } from './plan.js'

/** Two readers with the same identity read the same thing from a request. */
function identityOf({ place, inputs }: Reader): string {
  const names = inputs.map(input => input.name)
  return JSON.stringify([place, inputs[0]?.scheme, names])
}

function isReadByAll(reader: Reader, branches: Plan[]): boolean {
  // Each arg.request() has a function of its own, so no two are known to read the same.
  if (reader.inputs.length === 0) return false
  const identity = identityOf(reader)
  return branches.every(({ readers }) => readers.some(other => identityOf(other) === identity))
}

/** The path and the bytes of the body come with any request, whoever sends it. */
function mayBeCredential({ place, body }: Reader): boolean {
  return place.in !== 'path' && body?.raw !== true
}

/** The readers that tell a branch from the others, or if none can, all that it has. */
export function tellingReaders(branch: Plan, branches: Plan[]): Reader[] {
  const isGuarded = branch.gates.length > 0
  // The credentials are those of the first guard, which the later ones build on.
  const guardsThenBranch = [...branch.gates.map(gate => gate.plan), branch]

  for (const { readers } of guardsThenBranch) {
    const candidates = isGuarded ? readers.filter(mayBeCredential) : readers
    const telling = candidates.filter(reader => !isReadByAll(reader, branches))
    if (telling.length > 0) return telling
  }
  return branch.readers
}
