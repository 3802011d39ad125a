import type { Ajv } from 'ajv'
import { aCount, anObject, checkOptions, rule } from './errors/options.js'

/** Bounds on the work that one request can cause. */
export interface Limits {
  /** Items in a text list that has no `maxItems`, and the bound of an index in a key. Default 1,000. */
  listItems: number
  /** Levels in a text key such as `a.b[0]`. Default 8. */
  keyDepth: number
  /** Levels of JSON under a recursive schema. Default 100. */
  jsonDepth: number
  /** Files in one request. Default 20. */
  files: number
  /** Fields of a form with an escaped comma, a stray `%` or text outside ASCII. Default 10,000. */
  escapedFields: number
  /** Issues reported for one request. Default 50. */
  issues: number
}

/** The options of `app.register(fastifyArgs, options)`. */
export interface FastifyArgsOptions {
  /** The IANA zone in which a date without an offset is read. Default `'UTC'`. */
  timeZone?: string
  /** The status of an `ArgumentError`. Default 400. */
  statusCode?: number
  limits?: Partial<Limits>
  /** Called once, to add formats and keywords. */
  ajv?: (instance: Ajv) => unknown
}

export interface Settings {
  timeZone: string
  statusCode: number
  limits: Limits
  ajv: FastifyArgsOptions['ajv']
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

export function toSettings(options: FastifyArgsOptions): Settings {
  const {
    timeZone = 'UTC',
    statusCode = 400,
    limits,
    ajv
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
    prefix: registerOption,
    logLevel: registerOption,
    logSerializers: registerOption
  })
  const {
    listItems = 1000,
    keyDepth = 8,
    jsonDepth = 100,
    files = 20,
    escapedFields = 10_000,
    issues = 50
  } = checkOptions('fastify-args limits', limits, {
    listItems: aCount,
    keyDepth: aCount,
    jsonDepth: aCount,
    files: aCount,
    escapedFields: aCount,
    issues: aCount
  })
  return {
    timeZone,
    statusCode,
    ajv,
    limits: { listItems, keyDepth, jsonDepth, files, escapedFields, issues }
  }
}
