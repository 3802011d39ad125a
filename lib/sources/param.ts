// A value from wherever the route can have it: the path, else the query, else a form or JSON field.
import type { Issue } from '../errors/argument-error.js'
import { Invalid, whenSettled, type Outcome } from '../outcome.js'
import type { Problem } from '../schema/check.js'
import { Misread } from '../text/sent.js'
import { URLENCODED } from '../util/media-types.js'
import { isObject, setOwn, unique, type Dictionary } from '../util/objects.js'
import { body } from './body.js'
import { bindingOf, declared, type Declared } from './declared.js'
import { bindingWithoutDefaults, DEFAULTS_OPTION, MERGE_PATCH } from './defaults.js'
import { form, hasMultipart } from './form.js'
import { pathReader } from './path.js'
import { query } from './query.js'
import { isOptionalParam, paramsOf } from './raw-url.js'
import { ABSENT, type Incoming, type Input, type Reader, type Site, type Source } from './source.js'
import { readsWholeSource, STRING, TEXT_OPTIONS } from './text.js'

const OPTIONS = { ...TEXT_OPTIONS, ...DEFAULTS_OPTION }

type Declaration = Declared<{ separator?: string | false; defaults?: boolean }>

/** The schema as the app gave it, for each source to compile in its own way. */
function writtenSchema(parameters: readonly unknown[]): unknown {
  const hasNameSlot = typeof parameters[0] === 'string' || parameters[0] === undefined
  return parameters[hasNameSlot ? 1 : 0] ?? STRING
}

/** The readers of the places after the path, in the order tried. */
function laterReaders(
  name: string | undefined,
  schema: unknown,
  options: Declaration['options'],
  site: Site
): Reader[] {
  const { hasBody, scope } = site.route
  const { separator, ...forAnyPlace } = options
  const readers = [query([name, schema, options], site)]
  if (!hasBody) return readers
  if (hasMultipart(scope) || scope.hasContentTypeParser(URLENCODED)) {
    readers.push(form([name, schema, options], site))
  }
  return [...readers, body([name, schema, forAnyPlace], site)]
}

/** What a reader of several places has in common with them. */
function together(alternatives: Reader[]): Pick<Reader, 'alternatives' | 'inputs' | 'body'> {
  const needs = alternatives.flatMap(({ body }) => (body?.raw === false ? body.mediaTypes : []))
  return {
    alternatives,
    inputs: alternatives.flatMap(reader => reader.inputs),
    ...(needs.length > 0 && { body: { raw: false, mediaTypes: unique(needs) } })
  }
}

const notRequired = (input: Input): Input => ({ ...input, required: false })

function firstSentReader(readers: Reader[]): Reader {
  const { place, optional, faultOf } = readers.find(reader => reader.place.in === 'query')!
  // Reading again to find the place would run a Transform or a refinement twice.
  const places = new WeakMap<object, Reader['place']>()
  return {
    ...together(readers.map(reader => ({ ...reader, inputs: reader.inputs.map(notRequired) }))),
    place,
    optional,
    faultOf,
    placeIn(incoming, field = '') {
      const dot = field === '' || field.startsWith('[') ? '' : '.'
      return { in: (places.get(incoming) ?? place).in, name: place.name + dot + field }
    },
    read(incoming) {
      for (const reader of readers) {
        const outcome = reader.read(incoming)
        if (outcome === ABSENT) continue
        if (reader.place !== place) places.set(incoming, reader.place)
        return outcome
      }
      return ABSENT
    },
    absent(incoming) {
      let missing: Invalid | undefined
      // A blank in any of the places may count as null.
      for (const reader of readers.filter(({ place }) => place.in !== 'path')) {
        const outcome = reader.absent(incoming)
        if (!(outcome instanceof Invalid)) return outcome
        missing ??= outcome
      }
      return missing
    }
  }
}

function namedReader(schema: unknown, declaration: Declaration, site: Site): Reader {
  const { url } = site.route
  const name = declaration.name ?? site.key
  const inPath = paramsOf(url).has(name) ? [pathReader([name], declaration, site)] : []
  // Nothing else may stand in for a parameter that every URL has, not even for a blank one.
  if (inPath.length > 0 && !isOptionalParam(url, name)) return inPath[0]!
  const readers = [...inPath, ...laterReaders(name, schema, declaration.options, site)]
  return readers.length === 1 ? readers[0]! : firstSentReader(readers)
}

type Place = Reader['place']['in']

/** What the places of one request hold together. */
class Merged {
  readonly #object: Dictionary = {}
  readonly #problems: Problem[] = []
  readonly #places = new Map<string, Place>()
  /** The last place that held anything. */
  lastPlace: Place | undefined

  /** @param onlyInPath The keys that no later place may give, even if the path has a blank. */
  constructor(onlyInPath: readonly string[]) {
    for (const key of onlyInPath) this.#places.set(key, 'path')
  }

  /** The object, or a `Misread` of it. */
  get read(): unknown {
    return this.#problems.length > 0 ? new Misread(this.#problems, this.#object) : this.#object
  }

  add(place: Place, object: Dictionary, problems: readonly Problem[]): void {
    this.lastPlace = place
    for (const key of Object.keys(object)) {
      if (this.#claim(key, place)) setOwn(this.#object, key, object[key])
    }
    for (const problem of problems) {
      // A union has judged the object already, but another place may have what it found missing.
      const { path, code } = problem
      const isOfTheWhole = path.length === 0 || (path.length === 1 && code === 'required')
      if (!isOfTheWhole && this.#claim(String(path[0]), place)) this.#problems.push(problem)
    }
  }

  /** Where the key was read that a name such as `items[0].id` starts with. */
  placeOf(name: string): Place | undefined {
    const ends = [...name.matchAll(/[.[]/g)].map(({ index }) => index)
    const starts = [name, ...ends.map(end => name.slice(0, end))]
    return starts.map(key => this.#places.get(key)).find(place => place !== undefined)
  }

  #claim(key: string, place: Place): boolean {
    if (!this.#places.has(key)) this.#places.set(key, place)
    return this.#places.get(key) === place
  }
}

function relocated(outcome: Outcome, merged: Merged): Outcome {
  if (!(outcome instanceof Invalid)) return outcome
  function relocate(issue: Issue): Issue {
    const otherwise = issue.code === 'required' ? issue.in : (merged.lastPlace ?? issue.in)
    return { ...issue, in: merged.placeOf(issue.name) ?? otherwise }
  }
  return new Invalid(outcome.issues.map(relocate))
}

/**
 * One object from several whole sources. Each key is read by the rules of the first place that has
 * it, and the schema then judges the object as a whole.
 */
function mergedReader(
  readers: Reader[],
  { schema, options }: Declaration,
  onlyInPath: readonly string[]
): Omit<Reader, 'inputs'> {
  const place = { in: 'query', name: '' } as const
  const toBinding = options.defaults === false ? bindingWithoutDefaults : bindingOf
  const { optional, absent, faultOf, bind } = toBinding(place, schema, true)
  let bindPatch: typeof bind | undefined
  const mergedOf = new WeakMap<Incoming, Merged>()

  function bindFor({ body }: Incoming): typeof bind {
    if (body?.mediaType !== MERGE_PATCH) return bind
    return (bindPatch ??= bindingWithoutDefaults(place, schema, true).bind)
  }

  function read(incoming: Incoming): Outcome {
    const merged = new Merged(onlyInPath)
    mergedOf.set(incoming, merged)
    for (const reader of readers) {
      const sent = reader.readUnchecked!(incoming)
      if (sent === undefined || sent === null) continue
      const { value, problems } = sent instanceof Misread ? sent : { value: sent, problems: [] }
      // Such as a JSON array, or a key that is too deep. That source has the words for it.
      const isPastALimit = problems.some(({ path, code }) => path.length === 0 && code === 'limit')
      if (!isObject(value) || isPastALimit) return reader.read(incoming)
      merged.add(reader.place.in, value, problems)
    }
    if (merged.lastPlace === undefined) return ABSENT
    return whenSettled(bindFor(incoming)(merged.read), outcome => relocated(outcome, merged))
  }

  function placeIn(incoming: Incoming, field = ''): Reader['place'] {
    const merged = mergedOf.get(incoming)
    return { in: merged?.placeOf(field) ?? merged?.lastPlace ?? place.in, name: field }
  }

  return { place, optional, faultOf, absent, read, placeIn }
}

function objectReader(schema: unknown, declaration: Declaration, site: Site): Reader {
  const { url } = site.route
  const later = laterReaders(undefined, schema, declaration.options, site)
  const properties = later[0]!.inputs
  const inPath = [...paramsOf(url).keys()].filter(name =>
    properties.some(input => input.name === name)
  )
  if (inPath.length === 0 && later.length === 1) return later[0]!

  const onlyInPath = inPath.filter(name => !isOptionalParam(url, name))
  const hasOnePlace = (name: string): boolean =>
    onlyInPath.includes(name) || (later.length === 1 && !inPath.includes(name))
  function inputsIn(place: Input['in']): Input[] {
    const isThere = ({ name }: Input): boolean =>
      place === 'path' ? inPath.includes(name) : !onlyInPath.includes(name)
    return properties
      .filter(isThere)
      .map(input => ({ ...input, in: place, required: input.required && hasOnePlace(input.name) }))
  }

  const readers = inPath.length === 0 ? later : [pathReader(inPath, declaration, site), ...later]
  const alternatives = readers.map(reader => ({ ...reader, inputs: inputsIn(reader.place.in) }))
  return { ...together(alternatives), ...mergedReader(readers, declaration, onlyInPath) }
}

export const param: Source = (parameters, site) => {
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const readerOf = readsWholeSource(declaration) ? objectReader : namedReader
  return readerOf(writtenSchema(parameters), declaration, site)
}
