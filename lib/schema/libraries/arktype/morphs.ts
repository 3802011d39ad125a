// What ArkType's morphs make of a string is past the reach of its JSON Schema. So a copy of the type
// gets steps of ours, which hold that value to the same rules as any other.
import { cached, type Dictionary } from '../../../util/objects.js'
import { SchemaMistake } from '../../model/mistake.js'
import { readAs, type Target } from '../conversions.js'
import type { Tools } from '../library.js'
import type { ArkNode, ArkType } from './internals.js'

/** The keywords that parse with `new Date()` or `Number()`, and what their errors say is expected. */
const PARSERS: Array<[keyword: string, Target, expected: string]> = [
  ['string.date.parse', 'date', 'a date'],
  ['string.date.iso.parse', 'date', 'a date'],
  ['string.numeric.parse', 'number', 'a number that keeps its digits']
]

interface Context {
  error(expected: string): unknown
}

const isNode = (step: unknown): step is ArkNode => 'kind' in Object(step)
const hasKeys = (step: unknown): boolean =>
  isNode(step) && step.references.some(node => node.kind === 'structure' || node.kind === 'alias')

const morphsIn = ({ internal }: ArkType): ArkNode[] =>
  internal.references.filter(node => node.kind === 'morph')

/** Our own parsers, by the functions of ArkType that they replace. */
function parsersOf({ $ }: ArkType, { readDate }: Tools): Map<unknown, unknown> {
  const entries = PARSERS.map(([keyword, target, expected]) => {
    const parse = (text: string, context: Context): unknown =>
      readAs(target, text, readDate) ?? context.error(expected)
    return [($.type(keyword).internal.inner.morphs as unknown[]).at(-1), parse] as const
  })
  return new Map(entries)
}

/** @param schemaOf Gives the JSON Schema of a type's input. */
export function withOwnSteps(
  type: ArkType,
  tools: Tools,
  schemaOf: (type: ArkType) => Dictionary
): ArkType {
  if (morphsIn(type).length === 0) return type
  const parsers = parsersOf(type, tools)
  // The branches of a union may overlap only where their morphs are the very same.
  const droppers = new Map<unknown, unknown[]>()
  const copies = new Map<ArkType, ArkType>()

  function droppersFor(step: unknown): unknown[] {
    try {
      return [tools.dropperOf(schemaOf(step as ArkType)) ?? []].flat()
    } catch (error) {
      // No request carries such a value, so it is the app's own.
      if (error instanceof SchemaMistake) return []
      throw error
    }
  }

  function stepsOf(inner: Dictionary): unknown[] {
    const steps = inner.morphs as unknown[]
    // ArkType 2 holds the input apart, and ArkType 3 as the first step.
    const input = inner.in ?? steps[0]
    const parsed = hasKeys(input) ? undefined : steps.find(hasKeys)
    return steps.flatMap(step => {
      if (!isNode(step)) return [parsers.get(step) ?? step]
      const before = step === parsed ? cached(droppers, step, () => droppersFor(step)) : []
      return [...before, copyOf(step as ArkNode & ArkType)]
    })
  }

  const changes = ({ inner }: ArkNode): boolean =>
    stepsOf(inner).some((step, at) => step !== (inner.morphs as unknown[])[at])

  /** `transform` does not go into the steps of a morph, so each is copied by itself. */
  function copyOf(original: ArkType): ArkType {
    return cached(copies, original, () => {
      // A recursive type leads back here.
      copies.set(original, original)
      if (!morphsIn(original).some(changes)) return original
      return original.internal.transform((kind, inner) =>
        kind === 'morph' ? { ...inner, morphs: stepsOf(inner) } : inner
      )
    })
  }

  return copyOf(type)
}
