import type { Location } from '../errors/argument-error.js'
import type { Problem } from '../schema/check.js'
import { Misread } from '../text/sent.js'
import { isObject, setOwn, type Dictionary } from '../util/objects.js'
import type { Incoming, Reader } from './source.js'

/** What several whole sources hold together. Each key is that of the first source that has it. */
export class Merged {
  readonly object: Dictionary = {}
  /** The last place that held anything. */
  lastPlace: Location | undefined
  /** A place that held no object at all, such as a JSON array, or a key that is too deep. */
  unreadablePlace: Location | undefined

  readonly #problems: Problem[] = []
  readonly #places = new Map<string, Location>()

  /** @param onlyInPath The keys that no later place may give, even if the path has a blank. */
  constructor(readers: readonly Reader[], incoming: Incoming, onlyInPath: readonly string[]) {
    for (const key of onlyInPath) this.#places.set(key, 'path')
    for (const reader of readers) this.#add(reader.place.in, reader.readUnchecked!(incoming))
  }

  /** The object, or a `Misread` of it. */
  get read(): unknown {
    return this.#problems.length > 0 ? new Misread(this.#problems, this.object) : this.object
  }

  /** Where the key was read that a name such as `items[0].id` starts with. */
  placeOf(name: string): Location | undefined {
    const starts = [...name.matchAll(/[.[]/g)].map(({ index }) => name.slice(0, index))
    return [name, ...starts].map(key => this.#places.get(key)).find(place => place !== undefined)
  }

  #add(place: Location, sent: unknown): void {
    if (sent === undefined || sent === null) return
    const { value, problems } = sent instanceof Misread ? sent : { value: sent, problems: [] }
    if (!isObject(value) || problems.some(({ path }) => path.length === 0)) {
      this.unreadablePlace ??= place
      return
    }
    this.lastPlace = place
    for (const key of Object.keys(value)) {
      if (this.#claim(key, place)) setOwn(this.object, key, value[key])
    }
    for (const problem of problems) {
      if (this.#claim(String(problem.path[0]), place)) this.#problems.push(problem)
    }
  }

  #claim(key: string, place: Location): boolean {
    if (!this.#places.has(key)) this.#places.set(key, place)
    return this.#places.get(key) === place
  }
}
