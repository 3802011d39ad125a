// `arg.param` with an object schema and no name. Each key is read by the rules of the first place
// that has it, and the schema then judges the object as a whole.
import type { Issue } from '../errors/argument-error.js'
import { Invalid, whenSettled, type Outcome } from '../outcome.js'
import { mentionedKeys } from '../schema/check-combined.js'
import { Refusal, type Problem } from '../schema/check.js'
import type { SchemaNode } from '../schema/node.js'
import { Misread } from '../text/sent.js'
import { propertiesOf, variantsOf, type Variant } from '../text/variants.js'
import { bindingOf, type Binding } from './declared.js'
import { bindingWithoutDefaults, isMergePatch } from './defaults.js'
import { Merged } from './param-merge.js'
import { readersOf, together, type ParamDeclaration } from './param-places.js'
import { isOptionalParam, paramsOf } from './raw-url.js'
import { ABSENT, type Incoming, type Input, type Reader, type Site } from './source.js'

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
  return { written: {}, rules: {}, types: ['object'], allOf }
}

/** Grows with what is wrong. Another branch's tag outweighs all other problems. */
function misfitOf(problems: readonly Problem[]): number {
  const isWrongTag = ({ code, path }: Problem): boolean =>
    path.length === 1 && (code === 'const' || code === 'enum')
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

function pathKeysOf(node: SchemaNode, url: string): PathKeys {
  const declared = variantsOf([node]).flatMap(({ parts }) => [...propertiesOf(parts).keys()])
  const all = [...paramsOf(url).keys()].filter(name => declared.includes(name))
  return { all, certain: all.filter(name => !isOptionalParam(url, name)) }
}

export function objectReader(declaration: ParamDeclaration, site: Site): Reader {
  const { schema, options } = declaration
  const inPath = pathKeysOf(schema.node, site.route.url)
  const readers = readersOf(declaration, inPath.all, site)
  if (readers.length === 1) return readers[0]!

  const properties = readers.find(({ place }) => place.in === 'query')!.inputs
  const takesAnyKey = properties.some(input => input.whole === true)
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
    if (read instanceof Misread) return false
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
