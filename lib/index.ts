import './fastify/typings.js'

export { fastifyArgs, fastifyArgs as default } from './fastify/plugin.js'
export { arg } from './declare/arg.js'
export { out } from './declare/out.js'
export { ArgumentError } from './errors/argument-error.js'
export { addOperationHook } from './fastify/operation-hooks.js'

export type {
  Arg,
  ArgMap,
  ArgsOf,
  ArgValue,
  Attempt,
  OptionalArg,
  ResolverContext,
  TransactionContext,
  Used
} from './declare/types.js'
export type { Out, ReplyValue } from './declare/returns-types.js'
export type { SchemaValue } from './declare/schema-value.js'
export type { ArgsPlugin, ArgsRequest, ScopeArgs } from './fastify/typings.js'
export type { Issue } from './errors/argument-error.js'
export type { RouteDescription } from './fastify/describe.js'
export type { FastifyArgsOptions } from './settings.js'
