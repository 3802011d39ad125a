import { isRegExp } from 'node:util/types'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { Failed, type Outcome } from '../../outcome.js'
import { toList } from '../../util/objects.js'
import { lineage } from '../scopes.js'
import { Shared } from '../shared.js'

/** The types of the parsers that a scope has added by a pattern or by `*`. */
const wideTypes = new Shared<unknown[]>('wideTypes')

/** `hasContentTypeParser` does not match a type against those, so they are noted as they come. */
export function watchParsers(root: FastifyInstance): void {
  const add = root.addContentTypeParser
  root.addContentTypeParser = function addContentTypeParser(
    this: FastifyInstance,
    ...parameters: unknown[]
  ) {
    const added = toList(parameters[0]).filter(type => isRegExp(type) || type === '*')
    wideTypes.set(this, [...(wideTypes.get(this) ?? []), ...added])
    return Reflect.apply(add, this, parameters)
  }
}

function widelyParsed(scope: FastifyInstance): unknown[] {
  return lineage(scope).flatMap(each => wideTypes.get(each) ?? [])
}

// `test` would go by the `lastIndex` of a global pattern.
const matches = (pattern: RegExp, type: string): boolean => type.search(pattern) !== -1

/** Whether a scope has a parser for a `Content-Type`. */
export type ParserTest = (header: string, mediaType: string) => boolean

function parserTest(scope: FastifyInstance, counts: (pattern: RegExp) => boolean): ParserTest {
  const patterns = widelyParsed(scope)
    .filter(isRegExp)
    .filter(pattern => scope.hasContentTypeParser(pattern) && counts(pattern))
  const isParsed = (type: string): boolean =>
    scope.hasContentTypeParser(type) || patterns.some(pattern => matches(pattern, type))
  return (header, mediaType) => isParsed(mediaType) || isParsed(header)
}

/** Counts a parser that is meant for the type. One that takes any bytes is not. */
export function ownParserTest(scope: FastifyInstance): ParserTest {
  return parserTest(scope, pattern => !matches(pattern, 'application/octet-stream'))
}

export function anyParserTest(scope: FastifyInstance): ParserTest {
  return widelyParsed(scope).includes('*') ? () => true : parserTest(scope, () => true)
}

/** Parses as Fastify's own JSON parser does, which calls back at once. */
export function parseJson(request: FastifyRequest, text: string): Outcome {
  const { server } = request
  const { onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = server.initialConfig
  const parse = server.getDefaultJsonParser(onProtoPoisoning, onConstructorPoisoning)
  let outcome: Outcome
  parse(request, text, (error, parsed) => {
    outcome = error ? new Failed(error) : parsed
  })
  return outcome
}
