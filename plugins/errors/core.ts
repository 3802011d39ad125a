// What the core lends to this plugin beyond its public exports: see lib/fastify/plugin-tools.ts.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { fastifyArgs } from '../../lib/index.js'
import type { Definition } from './declared.js'

interface Tools {
  /** It throws for a mistake in the schema, and what it gives for data that breaks it. */
  dataWriterOf(definition: Definition, scope: FastifyInstance): (data: unknown) => object
  isLanguageList(value: unknown): boolean
  /** It also adds `Accept-Language` to `Vary`. */
  chooseLanguage(languages: readonly string[], reply: FastifyReply): string
}

const kTools = Symbol.for('fastify-args.tools')

/** Those of the copy of the package that is registered in a scope, or else of this one. */
export function toolsOf(scope: FastifyInstance): Tools {
  return Reflect.get(scope, kTools) ?? Reflect.get(fastifyArgs, kTools)
}
