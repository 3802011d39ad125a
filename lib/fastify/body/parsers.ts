import { isRegExp } from 'node:util/types'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { Failed, valueOf, Waiting, type Outcome } from '../../outcome.js'
import { jsonParserOf } from '../../util/json-parser.js'
import { MULTIPART, PLAIN_TEXT } from '../../util/media-types.js'
import { toList } from '../../util/objects.js'
import { lineage } from '../scopes.js'
import { Shared } from '../shared.js'

interface AddedParser {
  type: string | RegExp
  takesString: boolean
}

const addedParsers = new Shared<AddedParser[]>('addedParsers')

/** Their types, as a copy of the package that has no `returns` reads them. */
const addedTypes = new Shared<Array<AddedParser['type']>>('wideTypes')

/** The scopes that may have given the stream of a text body to a parser of their own. */
const streamsText = new Shared<boolean>('streamsText')

/**
 * `hasContentTypeParser` tells neither which pattern takes a type nor what a parser asks for, so
 * parsers are noted as they come.
 * @param mayHaveMissed Whether the app could add parsers before this call.
 */
export function watchParsers(root: FastifyInstance, mayHaveMissed: boolean): void {
  streamsText.set(root, mayHaveMissed)
  const add = root.addContentTypeParser
  root.addContentTypeParser = function addContentTypeParser(
    this: FastifyInstance,
    ...parameters: unknown[]
  ) {
    const [types, options] = parameters as [AddedParser['type'], { parseAs?: string } | undefined]
    if (options?.parseAs === undefined && types !== MULTIPART) streamsText.set(this, true)
    const takesString = options?.parseAs === 'string'
    const parsers = toList(types).map(type => ({ type, takesString }))
    addedParsers.set(this, [...(addedParsers.get(this) ?? []), ...parsers])
    addedTypes.set(this, [...(addedTypes.get(this) ?? []), ...toList(types)])
    return Reflect.apply(add, this, parameters)
  }
}

/** Fastify 5.12.6 is the first to read bytes and decode them at the end. Version 6 may not. */
function fastifyKeepsBytes({ version }: FastifyInstance): boolean {
  const [major, minor = 0, patch = 0] = version.split('.').map(Number)
  return major === 5 && (minor > 12 || (minor === 12 && patch >= 6))
}

/** Whether a parser may have the stream decode its bytes, so that a listener would get text. */
export function mayDecodeStream(scope: FastifyInstance): boolean {
  return !fastifyKeepsBytes(scope) || lineage(scope).some(each => streamsText.get(each) === true)
}

/** Those that the scope has not removed again, oldest first. */
function parsersOf(scope: FastifyInstance): AddedParser[] {
  return lineage(scope)
    .flatMap(each => addedParsers.get(each) ?? [])
    .filter(({ type }) => type === '*' || scope.hasContentTypeParser(type))
}

// `test` would go by the `lastIndex` of a global pattern.
const matches = (pattern: RegExp, type: string): boolean => type.search(pattern) !== -1

/** Whether a scope has a parser for a `Content-Type`. */
export type ParserTest = (header: string, mediaType: string) => boolean

function parserTest(scope: FastifyInstance, counts: (pattern: RegExp) => boolean): ParserTest {
  const patterns = parsersOf(scope)
    .map(({ type }) => type)
    .filter(isRegExp)
    .filter(counts)
  const isParsed = (type: string): boolean =>
    scope.hasContentTypeParser(type) || patterns.some(pattern => matches(pattern, type))
  return (header, mediaType) => isParsed(mediaType) || isParsed(header)
}

/** Counts a parser that is meant for the type. One that takes any bytes is not. */
export function ownParserTest(scope: FastifyInstance): ParserTest {
  return parserTest(scope, pattern => !matches(pattern, 'application/octet-stream'))
}

export function anyParserTest(scope: FastifyInstance): ParserTest {
  const takesAnyType = parsersOf(scope).some(({ type }) => type === '*')
  return takesAnyType ? () => true : parserTest(scope, () => true)
}

const withoutSpelling = (type: string): string => type.toLowerCase().replace(/[\s"]/g, '')

/** Whether the parser that Fastify will choose asks for a string, and not for bytes or a stream. */
export function stringParserTest(scope: FastifyInstance): ParserTest {
  const parsers = parsersOf(scope)
  const byName = new Map<string, boolean>()
  if (scope.hasContentTypeParser(PLAIN_TEXT)) byName.set(PLAIN_TEXT, true)
  for (const { type, takesString } of parsers) {
    if (typeof type === 'string') byName.set(withoutSpelling(type), takesString)
  }
  const byPattern = (header: string): boolean | undefined =>
    parsers.findLast(({ type }) => isRegExp(type) && matches(type, header))?.takesString

  return (header, mediaType) =>
    byName.get(withoutSpelling(header)) ??
    byName.get(mediaType) ??
    byPattern(header.toLowerCase()) ??
    byName.get('*') ??
    false
}

/** Parses as Fastify's own JSON parser does. */
export function parseJson(request: FastifyRequest, text: string): Outcome {
  const parse = jsonParserOf(request.server)
  return new Waiting(
    new Promise(resolve => {
      parse(request, text, (error, parsed) =>
        resolve([error ? new Failed(error) : valueOf(parsed)])
      )
    })
  )
}
