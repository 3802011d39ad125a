import { getOwn, type Dictionary } from '../util/objects.js'

/** Where in a request a client sends a value. */
export type Location = 'path' | 'query' | 'header' | 'cookie' | 'form' | 'body'

/** One thing that is wrong with a request. It never repeats the value received. */
export interface Issue {
  in: Location
  /**
   * As the client writes it, such as `transaction-id` or `items[2].price`. Empty for a whole
   * source.
   */
  name: string
  /** The JSON Schema keyword that failed, or another cause such as `check` or `encoding`. */
  code: string
  /** What was expected, such as `must be integer`. */
  message: string
  params: Record<string, unknown>
}

const CONTEXTS = {
  path: 'params',
  query: 'querystring',
  header: 'headers',
  cookie: 'headers',
  form: 'body',
  body: 'body'
} as const

/** An issue in the form that Fastify gives to Ajv's errors. */
interface ValidationEntry {
  keyword: string
  instancePath: string
  schemaPath: string
  params: Record<string, unknown>
  message: string
}

export function describePlace(place: Pick<Issue, 'in' | 'name'>): string {
  return place.name === '' ? place.in : `${place.in} ${place.name}`
}

function toPointer(name: string): string {
  if (!/[.[~/]/.test(name)) return name === '' ? '' : `/${name}`
  return name
    .split(/[.[\]]+/)
    .filter(Boolean)
    .map(part => `/${part.replaceAll('~', '~0').replaceAll('/', '~1')}`)
    .join('')
}

/** What `error.validation` needs beyond the fields of an issue. */
interface Note {
  /** The last key of the issue's name. */
  wholeKey: string | undefined
  ajvParams: Dictionary | undefined
}

/** By the `params` of the issue, which stay the same object when the issue is copied. */
const notes = new WeakMap<object, Note>()

export function noteForValidation({ params }: Issue, note: Note): void {
  notes.set(params, note)
}

const PARAM_OF_KEY: Dictionary<string> = {
  required: 'missingProperty',
  additionalProperties: 'additionalProperty',
  propertyNames: 'propertyName'
}

const COMPARISONS: Dictionary<string> = {
  minimum: '>=',
  maximum: '<=',
  exclusiveMinimum: '>',
  exclusiveMaximum: '<'
}

function lastKeyOf({ name, in: place }: Issue): string {
  return name === '' ? place : name.slice(name.lastIndexOf('.') + 1)
}

/** An issue's `params`, with those that Ajv gives for its keyword and that ajv-i18n reads. */
function ajvParamsOf(issue: Issue): Dictionary {
  const { code, message, params } = issue
  if (code === 'type') {
    return 'type' in params ? params : { type: message.replace(/^must be /, ''), ...params }
  }
  const note = notes.get(params)
  const paramOfKey = getOwn(PARAM_OF_KEY, code)
  if (paramOfKey !== undefined) {
    return { [paramOfKey]: note?.wholeKey ?? lastKeyOf(issue), ...params }
  }
  const comparison = getOwn(COMPARISONS, code)
  if (comparison !== undefined) return { comparison, ...params }
  return note?.ajvParams === undefined ? params : { ...note.ajvParams, ...params }
}

// An Error in all but its constructor, whose stack would show only the binder and is the dearest
// part of a refusal.
function StacklessError(this: Error, message: string): void {
  this.message = message
}
StacklessError.prototype = Object.create(Error.prototype, {
  stack: {
    get(this: Error) {
      return String(this)
    },
    set(this: Error, value: unknown) {
      Object.defineProperty(this, 'stack', { value, writable: true, configurable: true })
    }
  }
})

const BRAND = Symbol.for('fastify-args.ArgumentError')

/**
 * Bad input: every issue of one request. A resolver may throw one too.
 *
 * @example
 * app.setErrorHandler((error, request, reply) => {
 *   if (error instanceof ArgumentError) return reply.code(422).send(error.issues)
 *   throw error
 * })
 */
export class ArgumentError extends (StacklessError as unknown as new (message: string) => Error) {
  declare readonly code: 'FST_ERR_VALIDATION'
  declare readonly statusCode: number
  declare readonly issues: Issue[]
  declare readonly validation: ValidationEntry[]
  declare readonly validationContext: (typeof CONTEXTS)[Location]

  constructor(issues: Issue[], statusCode: number = 400) {
    super(issues.map(issue => `${describePlace(issue)} ${issue.message}`).join('; '))
    this.code = 'FST_ERR_VALIDATION'
    this.statusCode = statusCode
    this.issues = issues
    this.validation = issues.map(issue => ({
      keyword: issue.code,
      instancePath: toPointer(issue.name),
      schemaPath: `#/${issue.code}`,
      params: ajvParamsOf(issue),
      message: issue.message
    }))
    this.validationContext = CONTEXTS[issues[0]?.in ?? 'body']
  }
}
ArgumentError.prototype.name = 'ArgumentError'
Object.defineProperty(ArgumentError.prototype, BRAND, { value: true })

/** True for the errors of another copy of the package too. A subclass is tested as usual. */
function isInstance(this: unknown, value: unknown): boolean {
  if (this !== ArgumentError) return Function.prototype[Symbol.hasInstance].call(this, value)
  return typeof value === 'object' && value !== null && BRAND in value
}
// As a static member, it has Node 20 compile the constructor again and again, and never finish.
Object.defineProperty(ArgumentError, Symbol.hasInstance, { value: isInstance })
