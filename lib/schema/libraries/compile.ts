// From a library's schema to one that is ready for requests.
import { Failed, Waiting, type Outcome } from '../../outcome.js'
import type { Limits } from '../../settings.js'
import { cached } from '../../util/objects.js'
import { isDeeperThan } from '../../util/plain-data.js'
import { Refusal, refuse, type Problem } from '../check/check.js'
import { reachable, type SchemaNode } from '../model/node.js'
import { refuseDepth, type CompiledSchema, type Schemas, type SchemaScope } from '../schemas.js'
import { problemsOfFaults } from './faults.js'
import { usableDocument } from './json-schema.js'
import type { Adapted, Judge, Verdict } from './library.js'
import { defaultsRemoverOf, preparerOf, type Probe } from './prepare.js'

export interface Surroundings {
  schemas: Schemas
  scope: SchemaScope
  limits: Limits
}

/** What the binders of one schema share. */
interface Parts {
  node: SchemaNode
  probe: Probe
  limits: Limits
  prepare: ((value: unknown) => unknown) | undefined
}

const NOT_A_PATCH = refuse('type', 'cannot be sent as a merge patch')

function lazyProbe(schemas: Schemas): Probe {
  const probes = new Map<SchemaNode, ReturnType<Schemas['probeOf']>>()
  return (node, value, memory) => cached(probes, node, () => schemas.probeOf(node))(value, memory)
}

/**
 * Makes the function that binds a value by a judge.
 * @param finish Is given what was sent and what the library made of it.
 */
function binderOf(
  { node, probe, limits, prepare }: Parts,
  judge: Judge,
  finish?: (sent: unknown, bound: unknown) => void
): (sent: unknown) => Outcome {
  const { jsonDepth } = limits
  const isRecursive = reachable([node]).some(each => each.recursive === true)

  function adviceOn(sent: unknown): readonly Problem[] {
    const result = probe(node, sent)
    return result instanceof Refusal ? result.problems : []
  }

  function outcomeOf(verdict: Verdict, sent: unknown): Outcome {
    if (verdict.faults === undefined) {
      finish?.(sent, verdict.value)
      return verdict.value
    }
    const faults = verdict.faults.slice(0, limits.issues)
    return new Refusal(problemsOfFaults(faults, sent, () => adviceOn(sent)))
  }

  /** Recursion behind a pipe does not show in the JSON Schema, and is found by its overflow. */
  function failureOf(thrown: unknown, sent: unknown): Outcome {
    const overflowed = thrown instanceof RangeError && isDeeperThan(jsonDepth, sent)
    return overflowed ? refuseDepth(jsonDepth) : new Failed(thrown)
  }

  function awaited(verdict: Promise<Verdict>, sent: unknown): Waiting {
    return new Waiting(
      verdict
        .then((settled): [Outcome] => [outcomeOf(settled, sent)])
        .catch((thrown: unknown) => [failureOf(thrown, sent)])
    )
  }

  return sent => {
    if (isRecursive && isDeeperThan(jsonDepth, sent)) return refuseDepth(jsonDepth)
    try {
      const verdict = judge(prepare === undefined ? sent : prepare(sent))
      return verdict instanceof Promise ? awaited(verdict, sent) : outcomeOf(verdict, sent)
    } catch (thrown) {
      return failureOf(thrown, sent)
    }
  }
}

function binderWithoutDefaults(parts: Parts, library: Adapted): (sent: unknown) => Outcome {
  if (library.transformsDefaults === true) return () => NOT_A_PATCH
  if (library.judgeWithoutDefaults !== undefined) {
    return binderOf(parts, library.judgeWithoutDefaults())
  }
  return binderOf(
    parts,
    library.judge,
    defaultsRemoverOf(parts.node, parts.probe, library.defaultedKeys)
  )
}

export function compileAdapted(library: Adapted, around: Surroundings): CompiledSchema {
  const node = around.schemas.nodeOf(usableDocument(library.jsonSchema), around.scope)
  const probe = lazyProbe(around.schemas)
  const prepare = preparerOf(node, probe, library.keepsUndeclared === true)
  const parts = { node, probe, prepare, limits: around.limits }

  // Any route with a body can be sent a merge patch, and few ever are.
  let binder: ((sent: unknown) => Outcome) | undefined
  const bindPatch = (sent: unknown): Outcome =>
    sent === undefined ? undefined : (binder ??= binderWithoutDefaults(parts, library))(sent)

  const bind = binderOf(parts, library.judge)
  const compiled: CompiledSchema = {
    node,
    onlyAdvises: true,
    decodes: !library.takesItsOutput,
    optional: library.optional,
    transformsDefaults: library.transformsDefaults === true,
    // A library has its own defaults, and no way to judge a value without binding it.
    bind,
    bindAbsent: () => bind(undefined),
    judge: bind,
    validate: value => probe(node, value),
    withoutDefaults: () => ({
      ...compiled,
      bind: bindPatch,
      bindAbsent: () => undefined,
      judge: bindPatch
    })
  }
  return compiled
}
