import type { FastifyInstance, RouteOptions } from 'fastify'
import { operationsIn } from '../openapi/document.js'
import { copy } from '../openapi/json.js'
import type { Asking, DocumentedRoute, Question } from '../openapi/types.js'
import { isObject, type Dictionary } from '../util/objects.js'

// Swagger has no hook between the app's `transform` and its `transformObject`. But it walks a list
// of routes, and hands the unfinished document to a route's own `swaggerTransform`. So the real
// routes are hidden while it works, and stand-ins at the end of its list take their place.

/** The options of a route, as far as swagger reads them. */
export type Entry = Dictionary
type Document = Dictionary & { paths: Dictionary<Dictionary> }
type Listen = (entry: Entry) => void

const HIDDEN = { schema: { hide: true } }
/** The `config` of an entry that the app's `transform` does not get. */
const ASIDE = { swaggerTransform: false }

/** An entry that swagger does not publish, and that calls `visit` when swagger comes to it. */
function silent(visit: (document: Document) => void = () => {}): Entry {
  function swaggerTransform(given: Dictionary<Document>): object {
    visit(given.openapiObject ?? given.swaggerObject!)
    return HIDDEN
  }
  return { method: 'GET', url: '/', config: { swaggerTransform } }
}

/** The `onRoute` hook of each @fastify/swagger over a scope, which adds an entry to its list. */
export function swaggerListeners(scope: FastifyInstance): Listen[] {
  const kHooks = Object.getOwnPropertySymbols(scope).find(
    symbol => symbol.description === 'fastify.hooks'
  )
  const hooks = kHooks && (scope as unknown as Record<symbol, { onRoute?: Listen[] }>)[kHooks]
  // A bundler keeps the names of options, whatever else it rewrites.
  return hooks?.onRoute?.filter(hook => String(hook).includes('exposeHeadRoute')) ?? []
}

/** One call of swagger, in which `work` writes the routes. */
export class Pass {
  /** Whether swagger came to the stand-ins. It does not if it has a finished document. */
  started = false
  /** The route that swagger is writing at this moment. */
  route: DocumentedRoute | undefined

  readonly #reached: DocumentedRoute[] = []
  readonly #configs = new Map<DocumentedRoute, RouteOptions['config']>()
  #asking: Asking<void> | undefined
  #next: IteratorResult<Question, void> | undefined
  #paths: Document['paths'] = {}

  constructor(
    private readonly options: Map<DocumentedRoute, RouteOptions>,
    private readonly work: (document: Dictionary, reached: DocumentedRoute[]) => Asking<void>
  ) {}

  /** Calls swagger with the real routes hidden, noting which of them it has. */
  run<Result>(swagger: () => Result): Result {
    for (const [route, options] of this.options) {
      this.#configs.set(route, options.config)
      options.config = silent(() => this.#reached.push(route)).config as object
    }
    try {
      return swagger()
    } finally {
      for (const [route, options] of this.options) options.config = this.#configs.get(route)
    }
  }

  /** The entry for the next question. Swagger writes it into `paths` of its own. */
  ask(document: Document): Entry | undefined {
    this.started = true
    this.#asking ??= this.work(document, this.#reached)
    this.#next ??= this.#asking.next()
    if (this.#next.done === true) return undefined

    const { route, schema } = this.#next.value
    this.#paths = document.paths
    document.paths = {}
    this.route = route
    if (route !== undefined) {
      return { ...this.options.get(route), schema, config: this.#configs.get(route) }
    }
    // With `hideUntagged`, swagger would skip an entry that has no tags.
    return { method: 'POST', url: '/', schema: { ...schema, tags: ['aside'] }, config: ASIDE }
  }

  /** Takes what swagger wrote for the question. */
  answer(document: Document): void {
    // Swagger writes one object for all methods of a route.
    const written = copy(document.paths)
    document.paths = this.#paths
    if (this.route !== undefined) addPaths(document.paths, written)
    this.route = undefined
    this.#next = this.#asking!.next(operationsIn(written))
  }
}

function addPaths(paths: Document['paths'], added: Document['paths']): void {
  for (const [path, item] of Object.entries(added)) {
    const before = paths[path]
    paths[path] = { ...before, ...item }
    const others = [before?.additionalOperations, item.additionalOperations].filter(isObject)
    if (others.length > 0) paths[path].additionalOperations = Object.assign({}, ...others)
  }
}

/** The entries at the end of one swagger's list. They cannot be taken out, so each pass reuses them. */
export class StandIns {
  /** The pass that is running. Without one, the entries are silent. */
  pass: Pass | undefined

  constructor(private readonly listen: Listen) {
    this.#add()
  }

  /** Adds three entries: one that asks, the question, and one that takes the answer. */
  #add(): void {
    const question = silent()
    let asked: Pass | undefined
    let hasNext = false

    const ask = (document: Document): void => {
      const entry = this.pass?.ask(document)
      asked = entry && this.pass
      for (const key of Object.keys(question)) delete question[key]
      Object.assign(question, entry ?? silent())
      // Swagger also comes to entries that are added while it walks the list.
      if (entry !== undefined && !hasNext) this.#add()
      hasNext ||= entry !== undefined
    }
    const answer = (document: Document): void => asked?.answer(document)
    for (const entry of [silent(ask), question, silent(answer)]) this.listen(entry)
  }
}
