import type { RouteOptions } from 'fastify'
import type { Dictionary } from '../../util/objects.js'
import { copy } from '../json.js'
import { addPaths, operationsIn, type Paths } from '../operations.js'
import type { DocumentedRoute, EntryToWrite, SwaggerWork } from '../types.js'
import {
  silentEntry,
  type Asker,
  type Entry,
  type SpareEntries,
  type Unfinished
} from './spare-entries.js'

/** @param reached The routes that are in swagger's list, in its order. */
type Work = (document: Dictionary, reached: DocumentedRoute[]) => SwaggerWork<void>

/** An entry that the app's `transform` does not get. `hideUntagged` would skip it without tags. */
function entryAside(schema: Dictionary): Entry {
  const config = { swaggerTransform: false }
  return { method: 'POST', url: '/', schema: { ...schema, tags: ['fastify-args'] }, config }
}

/** One call of swagger, in which the real routes are silent and `work` writes them instead. */
export class Pass implements Asker {
  /** The route that swagger is writing at this moment. */
  route: DocumentedRoute | undefined
  /** Whether swagger looked at a route or a spare entry. It does not if it has a finished document. */
  walked = false

  readonly #reached: DocumentedRoute[] = []
  readonly #configs = new Map<DocumentedRoute, RouteOptions['config']>()
  #asking: SwaggerWork<void> | undefined
  #question: EntryToWrite | undefined
  #isAsExpected = true
  /** The document's own paths, while swagger writes an entry into others. */
  #paths: Paths = {}

  constructor(
    private readonly options: Map<DocumentedRoute, RouteOptions>,
    private readonly work: Work
  ) {}

  /** Whether swagger came to the real routes first, and then answered every question. */
  get succeeded(): boolean {
    return this.#isAsExpected && this.#asking !== undefined && this.#question === undefined
  }

  run(spares: SpareEntries[], swagger: () => unknown): unknown {
    for (const each of spares) each.asker = this
    for (const [route, options] of this.options) this.#silence(route, options)
    try {
      return swagger()
    } finally {
      for (const each of spares) each.asker = undefined
      for (const [route, options] of this.options) {
        Object.defineProperty(options, 'config', {
          value: this.#configs.get(route),
          writable: true
        })
      }
    }
  }

  /** With a getter, a swagger that reads the route and does not heed its `config` is noticed. */
  #silence(route: DocumentedRoute, options: RouteOptions): void {
    this.#configs.set(route, options.config)
    const { config } = silentEntry(() => {
      this.#reached.push(route)
      if (this.#asking !== undefined) this.#isAsExpected = false
    })
    const get = (): unknown => {
      this.walked = true
      return config
    }
    Object.defineProperty(options, 'config', { get, configurable: true, enumerable: true })
  }

  ask(document: Unfinished): Entry | undefined {
    this.walked = true
    if (!this.#isAsExpected) return undefined
    if (this.#asking === undefined) {
      this.#asking = this.work(document, this.#reached)
      this.#question = this.#asking.next().value ?? undefined
    }
    if (this.#question === undefined) return undefined

    const { route, schema, isAside } = this.#question
    this.route = route
    this.#paths = document.paths
    document.paths = {}
    if (isAside === true) return entryAside(schema)
    return { ...this.options.get(route!), schema, config: this.#configs.get(route!) }
  }

  answer(document: Unfinished): void {
    // Swagger writes one object for all methods of a route.
    const written = copy(document.paths)
    document.paths = this.#paths
    if (this.#question?.isAside !== true) addPaths(document.paths, written)
    this.route = undefined
    const answers = operationsIn(written)
    // Nothing hides an entry that is aside, so swagger has not seen it.
    if (this.#question?.isAside === true && answers.length === 0) this.#isAsExpected = false
    else this.#question = this.#asking!.next(answers).value ?? undefined
  }
}
