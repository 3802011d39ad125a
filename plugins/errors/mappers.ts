import type { FastifyInstance, FastifyRequest } from 'fastify'
import { ArgumentError } from '../../lib/index.js'
import { refuseOption } from '../options.js'
import { isProblemError, kProblem, type ProblemError } from './declared.js'
import { isArgumentError } from './issues.js'
import { isErrorStatus, type Problem } from './problem.js'

type Mapped = Problem | ProblemError | Promise<Problem | ProblemError>

export type Mapper<Thrown> = (error: Thrown, request: FastifyRequest) => Mapped

/** By scope, then by a code or by the prototype of a class. */
const mappers = new WeakMap<object, Map<unknown, Mapper<unknown>>>()

/** An object and all that it inherits from, nearest first. */
function lineageOf(value: unknown): object[] {
  const isObject = typeof value === 'object' && value !== null
  return isObject ? [value, ...lineageOf(Object.getPrototypeOf(value))] : []
}

/** What an error can be mapped by, the most specific first. */
function keysOf(error: unknown): unknown[] {
  const { code } = Object(error) as { code?: unknown }
  const classes = lineageOf(error)
  if (isArgumentError(error) && !classes.includes(ArgumentError.prototype)) {
    classes.unshift(ArgumentError.prototype)
  }
  return typeof code === 'string' ? [code, ...classes] : classes
}

/** The error and its causes, up to one with a 4xx status, which is an answer already. */
function chainOf(error: unknown): Set<unknown> {
  // A set ends a chain that leads back to itself.
  const chain = new Set([error])
  for (const each of chain) {
    const { cause, statusCode, status } = Object(each) as Record<string, unknown>
    const isAnswer = [statusCode, status].some(code => isErrorStatus(code) && code < 500)
    if (cause !== undefined && !isAnswer) chain.add(cause)
  }
  return chain
}

/** The call of the error's mapper, or else of the mapper of its nearest cause that has one. */
export function findMapping(error: unknown, request: FastifyRequest): (() => Mapped) | undefined {
  // A scope inherits from its parent.
  const tables = lineageOf(request.server).flatMap(each => mappers.get(each) ?? [])
  for (const each of chainOf(error)) {
    for (const key of keysOf(each)) {
      const mapper = tables.find(table => table.has(key))?.get(key)
      if (mapper !== undefined) return () => mapper(each, request)
      // A class that `problem()` made is its own mapper, and more specific than `Error`.
      if (isProblemError(each) && Object.hasOwn(Object(key), kProblem)) return () => each
    }
  }
}

export function mapError(this: FastifyInstance, match: unknown, mapper: unknown): FastifyInstance {
  const isCode = typeof match === 'string' && match !== ''
  const isClass = typeof match === 'function' && match.prototype !== undefined
  if (!(isCode || isClass) || typeof mapper !== 'function') {
    refuseOption('mapError', 'it takes a class and a function, or a code and a function')
  }

  const [key, name] = isClass ? [match.prototype, match.name] : [match, match]
  const table = mappers.get(this) ?? new Map<unknown, Mapper<unknown>>()
  if (table.has(key)) refuseOption('mapError', `this scope already maps ${name}`)
  mappers.set(this, table.set(key, mapper as Mapper<unknown>))
  return this
}
