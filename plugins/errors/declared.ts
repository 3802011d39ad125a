// `problem()`: an error class that knows its own answer.
import { STATUS_CODES } from 'node:http'
import type { SchemaValue } from '../../lib/index.js'
import { aName, aSchema, checkOptions, refuseOption, required, rule } from '../options.js'
import { isErrorStatus } from './problem.js'

/** What `problem()` takes after the code. */
export interface ProblemOptions<Schema = object | undefined> {
  /** From 400 to 599. */
  status: number
  /** By default, the name of the status. */
  title?: string
  /** A URI that names the problem. By default `about:blank`. */
  type?: string
  /** An object schema of any library. Its members are sent beside `code`. */
  data?: Schema
}

/** What one occurrence of a problem may add. */
interface Occurrence {
  detail?: string
  /** It is logged, and never sent. */
  cause?: unknown
  headers?: Record<string, string | number | string[]>
}

/** An instance of a class that `problem()` has made. */
export interface ProblemError<Code extends string = string, Data = unknown> extends Error {
  readonly code: Code
  readonly statusCode: number
  readonly data: Data
  readonly detail: string | undefined
  readonly headers: Occurrence['headers']
}

/** What `problem()` gives. */
export interface ProblemClass<Code extends string = string, Data = undefined> {
  new (
    ...parameters: [Data] extends [undefined]
      ? [options?: Occurrence]
      : [data: Data, options?: Occurrence]
  ): ProblemError<Code, Data>
  readonly code: Code
  readonly status: number
}

export interface Definition extends ProblemOptions {
  code: string
  title: string
  data: object | undefined
}

/** On the class and on its prototype. The core and other copies of the package read it too. */
export const kProblem = Symbol.for('fastify-args.problem')

export function isProblemError(value: unknown): value is ProblemError & { [kProblem]: Definition } {
  return typeof value === 'object' && value !== null && kProblem in value
}

/** `OUT_OF_STOCK` gives `OutOfStock`. */
export function nameOfCode(code: string): string {
  const words = code.split(/[^a-zA-Z\d]+|(?<=[a-z])(?=[A-Z])/)
  return words.map(word => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase()).join('')
}

function classOf(definition: Definition): unknown {
  const { code, status, title } = definition
  const name = nameOfCode(code)

  class Declared extends Error implements ProblemError {
    static readonly code = code
    static readonly status = status
    readonly code = code
    readonly statusCode = status
    declare readonly data: unknown
    readonly detail: string | undefined
    readonly headers: Occurrence['headers']

    constructor(...parameters: unknown[]) {
      const data = definition.data === undefined ? undefined : parameters.shift()
      const options = (parameters[0] ?? {}) as Occurrence
      super(options.detail ?? title, options)
      this.detail = options.detail
      this.headers = options.headers
      // Kept from loggers, since it may be a whole row that only the schema strips.
      Object.defineProperty(this, 'data', { value: data })
    }
  }
  for (const target of [Declared, Declared.prototype]) {
    Object.defineProperty(target, 'name', { value: name, writable: true, configurable: true })
    Object.defineProperty(target, kProblem, { value: definition })
  }
  return Declared
}

/**
 * Makes an error class that is answered as a problem, and that `.throws()` can declare.
 * @example
 * const OutOfStock = problem('OUT_OF_STOCK', { status: 409, data: Type.Object({ sku: Type.String() }) })
 * throw new OutOfStock({ sku })
 */
export function problem<
  const Code extends string,
  const Schema extends object | undefined = undefined
>(
  code: Code,
  options: ProblemOptions<Schema>
): ProblemClass<Code, Schema extends object ? SchemaValue<Schema> : undefined> {
  if (!aName.test(code) || code.startsWith('FST_')) {
    refuseOption('problem', 'it takes a code first, which may not start with "FST_"')
  }
  checkOptions(`problem "${code}"`, options, {
    status: required(rule('a status from 400 to 599', isErrorStatus)),
    title: aName,
    type: aName,
    // An import cycle leaves a schema undefined, and the data would be taken for the options.
    data: 'data' in Object(options) ? required(aSchema) : aSchema
  })
  const { status, title = STATUS_CODES[status] ?? 'Error', type, data } = options
  return classOf({ code, status, title, type, data }) as never
}
