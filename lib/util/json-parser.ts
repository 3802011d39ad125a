import type { FastifyBodyParser, FastifyInstance } from 'fastify'

/** Fastify's own JSON parser, with the app's settings for `__proto__` and `constructor`. */
export function jsonParserOf(scope: FastifyInstance): FastifyBodyParser<string> {
  const { onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = scope.initialConfig
  return scope.getDefaultJsonParser(onProtoPoisoning, onConstructorPoisoning)
}
