import type { FastifyRequest } from 'fastify'
import { InvalidDeclaration, MissingRequestValue } from '../errors/catalogue.js'
import { Failed, invoke, valueOf, type Value } from '../outcome.js'
import { ABSENT, type Source } from './source.js'

const orAbsent = (value: unknown): Value => (value === undefined ? ABSENT : valueOf(value))

export const request: Source = (parameters, { key, where }) => {
  const [pick] = parameters as [(request: FastifyRequest) => unknown]
  if (typeof pick !== 'function' || parameters.length > 1) {
    throw new InvalidDeclaration(where, 'arg.request() takes one function of the request')
  }
  return {
    // An issue must be somewhere, and what a client controls of such values it sends in headers.
    place: { in: 'header', name: key },
    inputs: [],
    optional: false,
    read: incoming => invoke(() => pick(incoming.request), orAbsent),
    absent: () => new Failed(new MissingRequestValue(where))
  }
}
