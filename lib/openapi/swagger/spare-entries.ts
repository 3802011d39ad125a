// Swagger has no hook between the app's `transform` and its `transformObject`. But it walks a list
// of routes, and hands the unfinished document to a route's own `swaggerTransform`. So entries at
// the end of that list can have it write anything, and see what it wrote.
//
// The only way into the list is swagger's `onRoute` hook, which neither it nor Fastify gives out.
// If it is not found, or the list is walked in another way, `Pass` notices and no document is made.
import type { FastifyInstance } from 'fastify'
import { cached, isObject, type Dictionary } from '../../util/objects.js'
import type { Paths } from '../operations.js'

/** The options of a route, as far as swagger reads them. */
export type Entry = Dictionary
export type Unfinished = Dictionary & { paths: Paths }

/** What the spare entries work for while swagger walks its list. */
export interface Asker {
  /** Gives the next entry for swagger to write, if there is one. */
  ask(document: Unfinished): Entry | undefined
  /** Swagger has written that entry. */
  answer(document: Unfinished): void
}

/** Swagger's `onRoute` hook, which adds an entry to its list. */
type AddEntry = (entry: Entry) => void

/** An entry that swagger does not publish, and that calls `visit` when swagger comes to it. */
export function silentEntry(visit: (document: Unfinished) => void = () => {}): Entry {
  function swaggerTransform(given: Dictionary<Unfinished>): object {
    visit(given.openapiObject ?? given.swaggerObject!)
    return { schema: { hide: true } }
  }
  return { method: 'GET', url: '/', config: { swaggerTransform } }
}

/** The entries at the end of one swagger's list. They cannot be taken out, so they are reused. */
export class SpareEntries {
  /** Without one, the entries are silent. */
  asker: Asker | undefined
  #rounds = 0

  constructor(private readonly addEntry: AddEntry) {}

  /** Makes room for so many questions. */
  reserve(questions: number): void {
    for (; this.#rounds < questions; this.#rounds++) this.#addRound()
  }

  /** Adds three entries: one that asks, the question, and one that takes the answer. */
  #addRound(): void {
    const question = silentEntry()
    let isAsked = false

    const ask = (document: Unfinished): void => {
      const entry = this.asker?.ask(document)
      isAsked = entry !== undefined
      for (const key of Object.keys(question)) delete question[key]
      Object.assign(question, entry ?? silentEntry())
    }
    const answer = (document: Unfinished): void => {
      if (isAsked) this.asker?.answer(document)
    }
    for (const entry of [silentEntry(ask), question, silentEntry(answer)]) this.addEntry(entry)
  }
}

/** Fastify keeps the hooks of a scope in one object, under a private symbol. */
function onRouteHooksOf(scope: FastifyInstance): AddEntry[] {
  return Object.getOwnPropertySymbols(scope)
    .map((symbol): unknown => Object.getOwnPropertyDescriptor(scope, symbol)!.value)
    .flatMap(value => (isObject(value) && Array.isArray(value.onRoute) ? value.onRoute : []))
}

/**
 * Swagger's hook skips HEAD routes unless they are exposed, renames their `operationId` and lists
 * the route. A bundler keeps these words. All must be there, so that no hook of the app is called.
 */
const WORDS_OF_THE_HOOK = ['.exposeHeadRoute', '.operationId', '-head', '.push(']

const byHook = new WeakMap<AddEntry, SpareEntries>()

/** The spare entries in the list of each @fastify/swagger over a scope. A static one has no list. */
export function spareEntriesOf(scope: FastifyInstance): SpareEntries[] {
  return onRouteHooksOf(scope)
    .filter(hook => WORDS_OF_THE_HOOK.every(word => String(hook).includes(word)))
    .map(hook => cached(byHook, hook, () => new SpareEntries(hook)))
}
