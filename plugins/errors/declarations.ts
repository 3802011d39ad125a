import type { FastifyInstance, FastifyRequest } from 'fastify'
import { toolsOf } from './core.js'
import { kProblem, type Definition, type ProblemError } from './declared.js'
import type { Problem } from './problem.js'

type WriteData = (data: unknown) => object

function entryOf<Key, Value>(
  map: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  create: () => Value
): Value {
  if (map.get(key) === undefined) map.set(key, create())
  return map.get(key)!
}

/** Answers the errors that `problem()` has made, for one registration of the plugin. */
export class Declarations {
  /** By route, the problems that it declares or that have been warned of. */
  readonly #known = new Map<string, WeakSet<Definition>>()
  /** By scope, since that decides what a `$ref` means. */
  readonly #writers = new Map<FastifyInstance, WeakMap<Definition, WriteData>>()

  /** The core calls it when the app is ready. */
  readonly declare = (method: string, url: string, definitions: readonly Definition[]): void => {
    for (const definition of definitions) this.#knownOn(method, url).add(definition)
  }

  /** It throws if the data breaks its schema. */
  problemOf(error: ProblemError & { [kProblem]: Definition }, request: FastifyRequest): Problem {
    const definition = error[kProblem]
    this.#warnIfUndeclared(definition, request)
    const { type, title, status, code } = definition
    const data = definition.data && this.#writerOf(definition, request.server)(error.data)
    // Once more after the data, since a schema that takes any key may let these through.
    const fixed = { type, status, code }
    return { title, detail: error.detail, ...fixed, ...data, ...fixed }
  }

  #knownOn(method: string, url: string): WeakSet<Definition> {
    // The route "/" under a prefix has two URLs, and is declared under one.
    return entryOf(this.#known, `${method} ${url.replace(/\/$/, '')}`, () => new WeakSet())
  }

  #warnIfUndeclared(definition: Definition, { method, routeOptions, log }: FastifyRequest): void {
    const { url } = routeOptions
    if (url === undefined) return
    const known = this.#knownOn(method, url)
    if (known.has(definition)) return
    known.add(definition)
    log.warn(
      '%s %s threw the problem %s, which no .throws() declares',
      method,
      url,
      definition.code
    )
  }

  #writerOf(definition: Definition, scope: FastifyInstance): WriteData {
    const writers = entryOf(this.#writers, scope, () => new WeakMap<Definition, WriteData>())
    return entryOf(writers, definition, () => toolsOf(scope).dataWriterOf(definition, scope))
  }
}
