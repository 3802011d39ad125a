// A value from wherever the route can have it: the path, else the query, else a form or JSON field.
import type { Issue, Location } from '../errors/argument-error.js'
import { Invalid, whenSettled, type Outcome } from '../outcome.js'
import { Refusal, type Problem } from '../schema/check/check.js'
import { isWrongTag } from '../schema/check/union.js'
import { mentionedKeys } from '../schema/model/contents.js'
import { nodeOf, type SchemaNode } from '../schema/model/node.js'
import { isPreprocessed, propertiesOf, variantsOf, type Variant } from '../schema/model/variants.js'
import { URLENCODED } from '../util/media-types.js'
import { isObject, setOwn, unique, type Dictionary } from '../util/objects.js'
import { bodyReader } from './body.js'
import { formReader, hasMultipart } from './form.js'
import { pathReader } from './path.js'
import { queryReader } from './query.js'
import { bindingOf, declared, type Binding, type Declared } from './shared/declared.js'
import { bindingWithoutDefaults, DEFAULTS_OPTION, isMergePatch } from './shared/defaults.js'
import { isOptionalParam, mayHaveParam, paramsOf } from './shared/raw-url.js'
import { readsWholeSource, STRING, TEXT_OPTIONS } from './shared/text.js'
import { ABSENT, type Incoming, type Input, type Reader, type Site, type Source } from './source.js'

const OPTIONS = { ...TEXT_OPTIONS, ...DEFAULTS_OPTION }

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
      return missing!
    }
  }
}

function namedReader(declaration: ParamDeclaration, site: Site): Reader {
  const { url } = site.route
  const name = declaration.name ?? site.key
  const inPath = mayHaveParam(url, name) ? [name] : []
  // Nothing else may stand in for a parameter that every URL has, not even for a blank one.
  if (inPath.length > 0 && !isOptionalParam(url, name)) return pathReader(inPath, declaration, site)
  const readers = readersOf({ ...declaration, name }, inPath, site)
  return readers.length === 1 ? readers[0]! : firstSentReader(readers)
}

export const param: Source = (parameters, site) => {
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const readerOf = readsWholeSource(declaration) ? objectReader : namedReader
  return readerOf(declaration, site)
}

export type ParamDeclaration = Declared<{ separator?: string | false; defaults?: boolean }>

/**
 * The readers of the places that the route has, in the order tried.
 * @param inPath The path parameters to read.
 */
function readersOf(declaration: ParamDeclaration, inPath: string[], site: Site): Reader[] {
  const { hasBody, scope } = site.route
  const hasForms = hasMultipart(scope) || scope.hasContentTypeParser(URLENCODED)
  return [
    ...(inPath.length > 0 ? [pathReader(inPath, declaration, site)] : []),
    queryReader(declaration, site),
    ...(hasBody && hasForms ? [formReader(declaration, site)] : []),
    ...(hasBody ? [bodyReader(declaration, site)] : [])
  ]
}

/** What a reader of several places takes over from them. */
function together(alternatives: Reader[]): Pick<Reader, 'alternatives' | 'inputs' | 'body'> {
  const types = alternatives.flatMap(({ body }) => (body?.raw === false ? body.mediaTypes : []))
  return {
    alternatives,
    inputs: alternatives.flatMap(reader => reader.inputs),
    ...(types.length > 0 && { body: { raw: false, mediaTypes: unique(types) } })
  }
}

/** What was sent nowhere is reported as missing from the query, which every route has. */
const PLACE = { in: 'query', name: '' } as const

/** The properties that the URL has as parameters. */
interface PathKeys {
  all: string[]
  /** Those that every URL has, and so no other place may give. */
  certain: string[]
}

function problemsIn(verdict: unknown): readonly Problem[] {
  return verdict instanceof Refusal ? verdict.problems : []
}

function withoutUnions({ parts }: Variant): SchemaNode {
  const allOf = parts.map(part => ({ ...part, allOf: undefined, unions: undefined }))
  return nodeOf({ types: ['object'], allOf })
}

/** Grows with what is wrong. Another branch's tag outweighs all other problems. */
function misfitOf(problems: readonly Problem[]): number {
  return problems.some(isWrongTag) ? Infinity : problems.length
}

/** No one place can choose the branch of a union, so all places are read once for each branch. */
function mergerOf(
  declaration: ParamDeclaration,
  inPath: PathKeys,
  site: Site
): (incoming: Incoming) => Merged {
  const variants = variantsOf([declaration.schema.node]).filter(({ type }) => type === 'object')
  const branches = variants.map(withoutUnions).map(node => ({
    readers: readersOf(
      { ...declaration, schema: { ...declaration.schema, node } },
      inPath.all,
      site
    ),
    probe: variants.length > 1 ? site.route.schemas.probeOf(node) : undefined
  }))

  return incoming => {
    const readings = branches.map(({ readers, probe }) => {
      const merged = new Merged(readers, incoming, inPath.certain)
      const misfit = misfitOf(problemsIn(probe?.(merged.object)))
      return { merged, misfit, size: probe ? Object.keys(merged.object).length : 0 }
    })
    return readings.sort((a, b) => a.misfit - b.misfit || b.size - a.size)[0]!.merged
  }
}

/** The outcome with each issue in the place where its key was read. */
function relocated(outcome: Outcome, merged: Merged): Outcome {
  function relocate(issue: Issue): Issue {
    const otherwise = issue.code === 'required' ? issue.in : (merged.lastPlace ?? issue.in)
    return { ...issue, in: merged.placeOf(issue.name) ?? otherwise }
  }
  return whenSettled(outcome, settled =>
    settled instanceof Invalid ? new Invalid(settled.issues.map(relocate)) : settled
  )
}

/** The readers, each with the properties that its place can give as its inputs. */
function alternativesOf(readers: Reader[], properties: Input[], inPath: PathKeys): Reader[] {
  const canGive = ({ place }: Reader, { name }: Input): boolean =>
    place.in === 'path' ? inPath.all.includes(name) : !inPath.certain.includes(name)
  const isRequired = (input: Input): boolean =>
    input.required && readers.filter(reader => canGive(reader, input)).length === 1

  return readers.map(reader => ({
    ...reader,
    inputs: properties
      .filter(input => canGive(reader, input))
      .map(input => ({ ...input, in: reader.place.in, required: isRequired(input) }))
  }))
}

function pathKeysOf(node: SchemaNode, url: string | undefined): PathKeys {
  const declared = variantsOf([node]).flatMap(({ parts }) => [...propertiesOf(parts).keys()])
  const possible = url === undefined ? unique(declared) : [...paramsOf(url).keys()]
  const all = possible.filter(name => declared.includes(name))
  return { all, certain: all.filter(name => !isOptionalParam(url, name)) }
}

function objectReader(declaration: ParamDeclaration, site: Site): Reader {
  const { schema, options } = declaration
  const inPath = pathKeysOf(schema.node, site.route.url)
  const readers = readersOf(declaration, inPath.all, site)
  if (readers.length === 1) return readers[0]!

  const properties = readers.find(({ place }) => place.in === 'query')!.inputs
  const takesAnyKey =
    variantsOf([schema.node]).some(isPreprocessed) || properties.some(input => input.whole === true)
  const ownKeys = [...properties.map(input => input.name), ...mentionedKeys(schema.node)]
  const merge = mergerOf(declaration, inPath, site)
  const mergedOf = new WeakMap<Incoming, Merged>()
  const toBinding = options.defaults === false ? bindingWithoutDefaults : bindingOf
  const binding = toBinding(PLACE, schema, true)
  let ofPatch: Binding | undefined

  function bindingFor(incoming: Incoming): Binding {
    if (!isMergePatch(incoming)) return binding
    return (ofPatch ??= bindingWithoutDefaults(PLACE, schema, true))
  }

  /** A JSON body is there whatever it holds, but may hold only the fields of other arguments. */
  function isUnrelated({ object, read }: Merged): boolean {
    if (read instanceof Refusal) return false
    if (takesAnyKey || ownKeys.some(key => Object.hasOwn(object, key))) return false
    return problemsIn(schema.validate(object)).every(({ code }) => code === 'required')
  }

  function read(incoming: Incoming): Outcome {
    const merged = merge(incoming)
    mergedOf.set(incoming, merged)
    // That source has the words for what is wrong with it.
    const unreadable = readers.find(({ place }) => place.in === merged.unreadablePlace)
    if (unreadable !== undefined) return unreadable.read(incoming)
    if (merged.lastPlace === undefined || isUnrelated(merged)) return ABSENT
    return relocated(bindingFor(incoming).bind(merged.read), merged)
  }

  function absent(incoming?: Incoming): Outcome {
    const merged = incoming && mergedOf.get(incoming)
    return merged ? relocated(bindingFor(incoming).absent(), merged) : binding.absent()
  }

  function placeIn(incoming: Incoming, field = ''): Reader['place'] {
    const merged = mergedOf.get(incoming)
    return { in: merged?.placeOf(field) ?? merged?.lastPlace ?? PLACE.in, name: field }
  }

  const { optional, faultOf } = binding
  const places = together(alternativesOf(readers, properties, inPath))
  return { ...places, place: PLACE, optional, faultOf, absent, read, placeIn }
}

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

  /** The object, or a `Refusal` of it. */
  get read(): unknown {
    return this.#problems.length > 0 ? new Refusal(this.#problems, this.object) : this.object
  }

  /** Where the key was read that a name such as `items[0].id` starts with. */
  placeOf(name: string): Location | undefined {
    const starts = [...name.matchAll(/[.[]/g)].map(({ index }) => name.slice(0, index))
    return [name, ...starts].map(key => this.#places.get(key)).find(place => place !== undefined)
  }

  #add(place: Location, sent: unknown): void {
    if (sent === undefined || sent === null) return
    const { value, problems } = sent instanceof Refusal ? sent : { value: sent, problems: [] }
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
