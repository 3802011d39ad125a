// From a library's schema to one that is ready for requests.
import { Failed, valueOf, Waiting, type Outcome } from '../../outcome.js'
import type { Limits } from '../../settings.js'
import { cached } from '../../util/objects.js'
import { isDeeperThan } from '../../util/plain-data.js'
import { Refusal, refuse, type Problem } from '../check/check.js'
import { NO_SHORTCUT } from '../check/plain.js'
import { SchemaMistake } from '../model/mistake.js'
import { reachable, type SchemaNode } from '../model/node.js'
import { requiresMarked, withoutMarked } from '../model/one-way.js'
import { refuseDepth, type CompiledSchema, type Schemas, type SchemaScope } from '../schemas.js'
import { problemsOfFaults } from './faults.js'
import { usableDocument } from './json-schema.js'
import type { Adapted, Judge, JudgeOptions, Tools, Verdict } from './library.js'
import { readMarks } from './marks.js'
import { boundPatterns } from './patterns.js'
import { defaultsRemoverOf, preparerOf, type Prepare, type Probe } from './prepare.js'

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
  prepare: Prepare | undefined
}

type Binder = CompiledSchema['bind']

const NOT_A_PATCH = refuse('type', 'cannot be sent as a merge patch')

function lazyProbe(schemas: Schemas): Probe {
  const probes = new Map<SchemaNode, ReturnType<Schemas['probeOf']>>()
  return (node, value, memory) => cached(probes, node, () => schemas.probeOf(node))(value, memory)
}

function whenJudged(
  verdict: Verdict | Promise<Verdict>,
  next: (settled: Verdict) => Verdict | Promise<Verdict>
): Verdict | Promise<Verdict> {
  return verdict instanceof Promise ? verdict.then(next) : next(verdict)
}

/**
 * Makes the function that binds a value by a judge.
 * @param finish Is given what was sent and what the library made of it.
 */
function binderOf(
  { node, probe, limits, prepare }: Parts,
  judge: Judge,
  finish?: (sent: unknown, bound: unknown) => void
): Binder {
  const { jsonDepth } = limits
  const isRecursive = reachable([node]).some(each => each.recursive === true)

  function adviceOn(sent: unknown): readonly Problem[] {
    const result = probe(node, sent)
    return result instanceof Refusal ? result.problems : []
  }

  function resultOf(verdict: Verdict, sent: unknown): unknown {
    if (verdict.faults === undefined) {
      finish?.(sent, verdict.value)
      return verdict.value
    }
    const faults = verdict.faults.slice(0, limits.issues)
    return new Refusal(problemsOfFaults(faults, sent, () => adviceOn(sent)))
  }

  /** Recursion behind a pipe does not show in the JSON Schema, and is found by its overflow. */
  function failureOf(thrown: unknown, sent: unknown): Refusal | Failed {
    const overflowed = thrown instanceof RangeError && isDeeperThan(jsonDepth, sent)
    return overflowed ? refuseDepth(jsonDepth) : new Failed(thrown)
  }

  function awaited(verdict: Promise<Verdict>, sent: unknown): Waiting {
    return new Waiting(
      verdict
        .then((settled): [Outcome] => [valueOf(resultOf(settled, sent))])
        .catch((thrown: unknown) => [failureOf(thrown, sent) as Outcome])
    )
  }

  /** Text that two branches of a union read differently is tried in one way, then in the other. */
  function judgeSent(sent: unknown, isText: boolean | undefined): Verdict | Promise<Verdict> {
    if (prepare === undefined) return judge(sent, isText)
    const attempt = { isSecond: false, hadChoice: false }
    const first = judge(prepare(sent, attempt), isText)
    if (!attempt.hadChoice) return first
    return whenJudged(first, refusal => {
      if (refusal.faults === undefined) return refusal
      const second = judge(prepare(sent, { ...attempt, isSecond: true }), isText)
      return whenJudged(second, verdict => (verdict.faults === undefined ? verdict : refusal))
    })
  }

  return (sent, isText) => {
    if (isRecursive && isDeeperThan(jsonDepth, sent)) return refuseDepth(jsonDepth)
    try {
      const verdict = judgeSent(sent, isText)
      return verdict instanceof Promise ? awaited(verdict, sent) : resultOf(verdict, sent)
    } catch (thrown) {
      return failureOf(thrown, sent)
    }
  }
}

function binderWithoutDefaults(parts: Parts, library: Adapted): Binder {
  if (library.transformsDefaults === true) return () => NOT_A_PATCH
  if (library.judgeWith !== undefined) {
    return binderOf(parts, library.judgeWith({ defaults: false }))
  }
  return binderOf(
    parts,
    library.judge,
    defaultsRemoverOf(parts.node, parts.probe, library.defaultedKeys)
  )
}

export function toolsOf({ schemas, scope, limits }: Surroundings): Tools {
  const checkDate = schemas.probeOf(schemas.nodeOf({ type: 'Date' }, scope))
  return {
    budget: limits.issues,
    readDate(value) {
      const date = checkDate(value)
      return date instanceof Date ? date : undefined
    },
    dropperOf(jsonSchema) {
      const node = schemas.nodeOf(usableDocument(jsonSchema), scope)
      boundPatterns(node)
      const prepare = preparerOf(node, lazyProbe(schemas), { keepsUndeclared: true })
      return prepare && (value => prepare(value, { isSecond: false, hadChoice: false }))
    }
  }
}

/** A library's schema, with the node of its JSON Schema. */
export interface Described {
  library: Adapted
  node: SchemaNode
}

export function describe(library: Adapted, around: Surroundings): Described {
  const node = around.schemas.nodeOf(usableDocument(library.jsonSchema), around.scope)
  boundPatterns(node)
  readMarks(node)
  return { library, node }
}

/** The node drops the keys before the library sees them, and the library must not miss them. */
function withoutReadOnly({ library, node }: Described): Described {
  const { judgeWith } = library
  if (judgeWith === undefined && requiresMarked(node, 'readOnly')) {
    throw new SchemaMistake(
      'this library would still require its readOnly keys. Make them optional, or omit them'
    )
  }
  const changed = judgeWith && {
    judge: judgeWith({ omitted: 'readOnly' }),
    judgeWith: (options: JudgeOptions) => judgeWith({ ...options, omitted: 'readOnly' })
  }
  return { library: { ...library, ...changed }, node: withoutMarked(node, 'readOnly') }
}

export function compileDescribed(described: Described, around: Surroundings): CompiledSchema {
  const { library, node } = described
  const probe = lazyProbe(around.schemas)
  const prepare = preparerOf(node, probe, library)
  const parts = { node, probe, prepare, limits: around.limits }

  // Any route with a body can be sent a merge patch, and few ever are.
  let binder: Binder | undefined
  const bindPatch: Binder = (sent, isText) =>
    sent === undefined
      ? undefined
      : (binder ??= binderWithoutDefaults(parts, library))(sent, isText)

  const bind = binderOf(parts, library.judge)
  const compiled: CompiledSchema = {
    node,
    onlyAdvises: true,
    decodes: !library.takesItsOutput,
    optional: library.optional,
    absentMessage: library.absentMessage,
    transformsDefaults: library.transformsDefaults === true,
    // A library has its own defaults, and no way to judge a value without binding it.
    bind,
    compileShortcut: () => NO_SHORTCUT,
    bindAbsent: () => bind(undefined),
    judge: bind,
    validate: value => probe(node, value),
    withoutReadOnly: () => compileDescribed(withoutReadOnly(described), around),
    withoutDefaults: () => ({
      ...compiled,
      bind: bindPatch,
      bindAbsent: () => undefined,
      judge: bindPatch
    })
  }
  return compiled
}
