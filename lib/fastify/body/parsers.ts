import type { FastifyInstance } from 'fastify'
import { toList } from '../../util/objects.js'
import { lineage } from '../scopes.js'

const patternsOfApps = new WeakMap<FastifyInstance, RegExp[]>()

/** Fastify finds a parser by its pattern, but not by a type that the pattern matches. So the patterns are noted as they come. */
export function watchParsers(root: FastifyInstance): void {
  const patterns: RegExp[] = []
  patternsOfApps.set(root, patterns)
  const add = root.addContentTypeParser
  root.addContentTypeParser = function addContentTypeParser(
    this: FastifyInstance,
    ...parameters: unknown[]
  ) {
    patterns.push(...toList(parameters[0]).filter(type => type instanceof RegExp))
    return Reflect.apply(add, this, parameters)
  }
}

/** Makes the test of whether a scope has a parser meant for a `Content-Type`. One that takes any bytes is not. */
export function ownParserTest(
  scope: FastifyInstance
): (header: string, mediaType: string) => boolean {
  const patterns = (patternsOfApps.get(lineage(scope)[0]!) ?? []).filter(
    pattern =>
      scope.hasContentTypeParser(pattern) && 'application/octet-stream'.search(pattern) === -1
  )
  return (header, mediaType) =>
    [mediaType, header].some(
      type =>
        scope.hasContentTypeParser(type) || patterns.some(pattern => type.search(pattern) !== -1)
    )
}
