import type { Ajv } from 'ajv'
import type { FastifyRequest } from 'fastify'
import { aCount, anObject, checkOptions, rule } from './errors/options.js'

/** Bounds on the work that one request can cause. */
export interface Limits {
  /** Items in a text list with no `maxItems`, and the bound of a key's index. Default 1,000. */
  listItems: number
  /** Levels in a text key such as `a.b[0]`. Default 8. */
  keyDepth: number
  /** Objects and lists that the text keys of one argument spell out. Default 20,000. */
  keyedObjects: number
  /** Levels of JSON under a recursive schema. Default 100. */
  jsonDepth: number
  /** Files in one request. Default 20. */
  files: number
  /** Fields of a form with an escaped comma, a stray `%` or text outside ASCII. Default 10,000. */
  escapedFields: number
  /** Issues reported for one request. Default 50. */
  issues: number
}

const DEFAULT_LIMITS: Readonly<Limits> = {
  listItems: 1000,
  keyDepth: 8,
  keyedObjects: 20_000,
  jsonDepth: 100,
  files: 20,
  escapedFields: 10_000,
  issues: 50
}

/** What `trace` is told of the work that it wraps. */
export interface Span {
  kind: 'guard' | 'resolver' | 'commit'
  /** The resolver's `name` option, or else its key. */
  name: string
  request: FastifyRequest
}

export type Trace = (span: Span, run: () => Promise<unknown>) => unknown

/** The options of `app.register(fastifyArgs, options)`. */
export interface FastifyArgsOptions {
  /** The IANA zone in which a date without an offset is read. Default `'UTC'`. */
  timeZone?: string
  /** The status of an `ArgumentError`. Default 400. */
  statusCode?: number
  limits?: Partial<Limits>
  /** Called once, to add formats and keywords. */
  ajv?: (instance: Ajv) => unknown
  /**
   * Called around each guard, resolver and commit.
   * @example ({ name, kind }, run) => Sentry.startSpan({ name, op: kind }, run)
   */
  trace?: Trace
}

export interface Settings {
  timeZone: string
  statusCode: number
  limits: Limits
  ajv: FastifyArgsOptions['ajv']
  trace: Trace | undefined
}

function isTimeZone(value: unknown): boolean {
  if (typeof value !== 'string') return false
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone: value }).resolvedOptions().timeZone !== ''
  } catch {
    return false
  }
}

const registerOption = rule('an option of app.register()', () => true)

function limitsOf(given: unknown): Limits {
  const names = Object.keys(DEFAULT_LIMITS) as Array<keyof Limits>
  const rules = Object.fromEntries(names.map(name => [name, aCount]))
  const checked = checkOptions('fastify-args limits', given, rules)
  const limits = { ...DEFAULT_LIMITS }
  for (const name of names) limits[name] = checked[name] ?? limits[name]
  return limits
}

export function toSettings(options: FastifyArgsOptions): Settings {
  const {
    timeZone = 'UTC',
    statusCode = 400,
    limits,
    ajv,
    trace
  } = checkOptions('fastify-args', options, {
    timeZone: rule<string>('an IANA time zone such as "Europe/Oslo"', isTimeZone),
    statusCode: rule<number>(
      'a status from 400 to 499',
      value => aCount.test(value) && value >= 400 && value <= 499
    ),
    limits: anObject,
    ajv: rule<Settings['ajv']>(
      'a function that takes the Ajv instance',
      value => typeof value === 'function'
    ),
    trace: rule<Trace>('a function of a span and its work', value => typeof value === 'function'),
    prefix: registerOption,
    logLevel: registerOption,
    logSerializers: registerOption
  })
  return { timeZone, statusCode, ajv, trace, limits: limitsOf(limits) }
}
