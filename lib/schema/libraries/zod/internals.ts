// What is read of a Zod schema's `_zod`, which Zod publishes for other libraries to build on.
import type { Dictionary } from '../../../util/objects.js'
import type { OneWay } from '../../model/one-way.js'
import type { Levels } from '../recursion.js'

export interface ZodIssue {
  code: string
  path?: PropertyKey[]
  continue?: boolean
  /** On an issue of ours, which stands for a throw. */
  thrown?: [unknown]
}

export interface Payload {
  value: unknown
  issues: ZodIssue[]
}

export interface Context {
  async: boolean
  error(): string
  /** The issues so far of the list or record whose items are being parsed. */
  siblings: ZodIssue[] | undefined
  /** The first thing that the app's code threw. The parse then only winds down. */
  thrown: [unknown] | undefined
  isText: boolean
  /** The texts that the preprocess under way was given. */
  sentTexts: Set<unknown> | undefined
  levels?: Levels<Payload | Promise<Payload>>
}

export type Run = (payload: Payload, context: Context) => Payload | Promise<Payload>

export type RunCheck = (payload: Payload) => unknown

export interface Check {
  _zod: { def: Dictionary; check: RunCheck }
}

export interface ZodType {
  clone(def: Dictionary): ZodType
  array(): ZodType
  encode(value: unknown): unknown
  meta(): Dictionary | undefined
  safeParse(value: unknown): { success: boolean }
  _zod: {
    def: Dictionary & { type: string; checks?: Check[]; shape?: Dictionary<ZodType> }
    bag: Dictionary
    values?: Set<unknown>
    run: Run
    /** Only a schema that is its own first check has it. */
    check?: RunCheck
    optin?: string
    innerType?: ZodType
  }
}

/** The fields of a definition that hold other schemas. */
export const FIELDS = {
  /** These are run once for each of the client's items or keys. */
  repeated: ['element', 'rest', 'catchall', 'keyType', 'valueType'],
  single: ['innerType', 'in', 'out', 'left', 'right'],
  lists: ['options', 'items']
}
const ALL_FIELDS = Object.values(FIELDS).flat()

export function childrenOf({ _zod: { def, innerType } }: ZodType): ZodType[] {
  const fields = ALL_FIELDS.flatMap(field => def[field] ?? [])
  const lazy = def.type === 'lazy' ? [innerType] : []
  return [...fields, ...lazy, ...Object.values(def.shape ?? {})] as ZodType[]
}

export function repeats({ _zod: { def } }: ZodType): boolean {
  return FIELDS.repeated.some(field => def[field] != null)
}

/** Whether the schema may run several others on the same value. */
export function forks({ _zod: { def } }: ZodType): boolean {
  const picksOne = def.discriminator !== undefined && def.unionFallback !== true
  return def.type === 'intersection' || (def.type === 'union' && !picksOne)
}

export function isAppCheck(check: Check): boolean {
  return ['custom', 'property', 'properties'].includes(check._zod.def.check as string)
}

/** Whether the schema itself runs a function of the app, which may throw or be async. */
export function callsApp({ _zod: { def } }: ZodType): boolean {
  return def.type === 'custom' || 'transform' in def || def.checks?.some(isAppCheck) === true
}

/** Whether the schema is written to take `undefined`. A `preprocess` only lets it pass through. */
export function isOptional({ _zod: { def, optin } }: ZodType): boolean {
  if (isPreprocess(def)) return isOptional(def.out as ZodType)
  if (def.type === 'union') return (def.options as ZodType[]).some(isOptional)
  return optin !== undefined || def.type === 'catch' || def.type === 'undefined'
}

export function isPreprocess(def: ZodType['_zod']['def']): boolean {
  return def.type === 'pipe' && (def.in as ZodType)._zod.def.type === 'transform'
}

/** The schema inside any `optional`, `default` or the like. */
export function unwrapped(schema: ZodType): ZodType {
  const inner = schema._zod.def.innerType as ZodType | undefined
  return inner === undefined ? schema : unwrapped(inner)
}

/** The same schema or check, with some of its internals replaced. */
export function overlay<T extends { _zod: object }>(base: T, internals: Dictionary): T {
  const _zod: unknown = Object.create(base._zod, Object.getOwnPropertyDescriptors(internals))
  return Object.create(base, { _zod: { value: _zod } })
}

export function partsIn(root: ZodType): ZodType[] {
  const found = new Set([root])
  for (const each of found) childrenOf(each).forEach(child => found.add(child))
  return [...found]
}

/** Whether `.meta()` gives the schema this mark, inside or outside of an `optional` or the like. */
export function hasMark(schema: ZodType, mark: OneWay): boolean {
  const { def, innerType: ofLazy } = schema._zod
  const inner = [def.innerType ?? def.in ?? ofLazy ?? [], def.options ?? []].flat() as ZodType[]
  return schema.meta()?.[mark] === true || inner.some(each => hasMark(each, mark))
}

/** Whether a part with this mark stands where a pipe leads. The input's schema shows none of that. */
export function hasMarkBehindPipe(root: ZodType, mark: OneWay): boolean {
  const ends = partsIn(root).flatMap(part => (part._zod.def.out ?? []) as ZodType[])
  return ends.flatMap(partsIn).some(part => part.meta()?.[mark] === true)
}
