import createFastifyError from '@fastify/error'

const createError: (
  code: string,
  message: string,
  statusCode?: number
) => new (...values: unknown[]) => Error = createFastifyError

// A programmer's mistakes. The first value of each message says where it was made.
export const NotRegistered = createError(
  'FST_ARGS_NOT_REGISTERED',
  '%s: fastify-args is not registered in the scope of this route. Call "await ' +
    'app.register(fastifyArgs)" in that scope or one above it.'
)
export const RouteNotBound = createError(
  'FST_ARGS_ROUTE_NOT_BOUND',
  '%s: fastify-args could not bind this route. Import fastify-args before calling Fastify(), ' +
    'await its registration before declaring routes, and let no later onRoute hook add ' +
    'arguments or drop hooks. If all that holds, this version of fastify does not work with it.'
)
export const NotAnArgument = createError(
  'FST_ARGS_NOT_AN_ARGUMENT',
  '%s: expected %s. Make each argument with a builder, such as arg.query(schema).'
)
export const ForeignArgument = createError(
  'FST_ARGS_FOREIGN_ARGUMENT',
  '%s: the argument was made by another copy of fastify-args, which this one cannot read. ' +
    'Install one version, as "npm dedupe" does.'
)
export const Misplaced = createError('FST_ARGS_MISPLACED', '%s: %s holds %s.')
export const UnsupportedDependency = createError(
  'FST_ARGS_UNSUPPORTED_DEPENDENCY',
  'This version of %s does not work with fastify-args: %s.'
)
export const InvalidDeclaration = createError('FST_ARGS_INVALID_DECLARATION', '%s: %s.')
export { InvalidOption } from './options.js'
export const InvalidSchema = createError(
  'FST_ARGS_INVALID_SCHEMA',
  '%s: the schema is invalid: %s.'
)
export const InvalidDefault = createError('FST_ARGS_INVALID_DEFAULT', '%s: the default %s.')
export const NoSuchParam = createError(
  'FST_ARGS_NO_SUCH_PARAM',
  '%s: the URL has no parameter "%s". Add it to the URL, or name one that the URL has.'
)
export const NoBody = createError(
  'FST_ARGS_NO_BODY',
  '%s: no method of this route has a body. Use a method such as POST, or read the value with ' +
    'arg.query.'
)
export const MissingPlugin = createError(
  'FST_ARGS_MISSING_PLUGIN',
  '%s: this needs %s. Register it in the scope of this route or one above it.'
)
export const RawMultipart = createError(
  'FST_ARGS_RAW_MULTIPART',
  '%s: arg.rawBody() cannot stand beside a multipart form, which is read as a stream. Remove ' +
    'one of them.'
)
export const SkippableGuard = createError(
  'FST_ARGS_SKIPPABLE_GUARD',
  '%s: %s would let a request skip a guard. Declare the guard on its own, or use arg.resolve ' +
    'for a value that may be missing.'
)
export const KeyTaken = createError(
  'FST_ARGS_KEY_TAKEN',
  '%s: the scope already binds another argument under this key. Repeat the same argument or ' +
    'choose another key; public routes go in a sibling scope.'
)
export const ScopeAfterRoute = createError(
  'FST_ARGS_SCOPE_AFTER_ROUTE',
  '%s: the route was declared before addArgs() on its scope. Call addArgs() first, or move ' +
    'the route to a sibling scope.'
)
export const UnusedOverride = createError(
  'FST_ARGS_UNUSED_OVERRIDE',
  'overrideArg: no route uses the original argument. Pass the very value that the routes import.'
)
export const WrongTime = createError(
  'FST_ARGS_WRONG_TIME',
  '%s must be called %s the app is ready.'
)

// What a request can end in, apart from an ArgumentError.
export const Unauthorized = createError(
  'FST_ARGS_UNAUTHORIZED',
  'Valid credentials are required',
  401
)
export const Forbidden = createError('FST_ARGS_FORBIDDEN', 'Forbidden', 403)
export const NotFound = createError('FST_ARGS_NOT_FOUND', '%s', 404)
export const NotAcceptable = createError(
  'FST_ARGS_NOT_ACCEPTABLE',
  'Accept must allow one of: %s',
  406
)
export const TooLarge = createError('FST_ARGS_TOO_LARGE', '%s', 413)
export const UnsupportedMediaType = createError('FST_ARGS_UNSUPPORTED_MEDIA_TYPE', '%s', 415)
export const ClientLeft = createError(
  'FST_ARGS_CLIENT_LEFT',
  'The client closed the connection',
  499
)
export const ServerClosing = createError('FST_ARGS_SERVER_CLOSING', 'The server is closing', 503)
export const InvalidReply = createError(
  'FST_ARGS_INVALID_REPLY',
  '%s: the reply was not sent, since %s.'
)
export const MissingRequestValue = createError(
  'FST_ARGS_MISSING_REQUEST_VALUE',
  '%s: arg.request() gave undefined. Set the value in an earlier hook, or add .optional().'
)
export const NoRequest = createError(
  'FST_ARGS_NO_REQUEST',
  '%s: %s exists only in an HTTP request. Give the value of its resolver in "provide", or do ' +
    'without it.'
)
export const InvalidValue = createError(
  'FST_ARGS_INVALID_VALUE',
  '%s: a value that no client sent breaks its schema: %s.'
)
export const FileDetailsLost = createError(
  'FST_ARGS_FILE_DETAILS_LOST',
  '%s: attachFieldsToBody: "keyValues" of @fastify/multipart drops the name and type of a ' +
    'file. Set it to true or leave it out.'
)
export const BodyAlreadyRead = createError(
  'FST_ARGS_BODY_ALREADY_READ',
  'An earlier hook has read the body. Have that hook give a stream of the same bytes, from ' +
    'preParsing.'
)
export const LinesReadTwice = createError(
  'FST_ARGS_LINES_READ_TWICE',
  '%s: a loop has read the body already, and its items are not kept. Use one loop.'
)
export const ReplyEnded = createError(
  'FST_ARGS_REPLY_ENDED',
  'The reply has ended, so the rest of the body is gone. Finish the loop before replying.'
)
export const UploadNotStored = createError(
  'FST_ARGS_UPLOAD_NOT_STORED',
  'An uploaded file could not be stored'
)
export const TransactionNotUsed = createError(
  'FST_ARGS_TRANSACTION_NOT_USED',
  '%s: the function of arg.transaction() ended without calling and awaiting use(). Return ' +
    'db.transaction(use) or its like.'
)
export const TransactionUsedTwice = createError(
  'FST_ARGS_TRANSACTION_USED_TWICE',
  '%s: use() was called twice, and a handler cannot run again. Turn the retries of the library off.'
)
export const NotCommitted = createError(
  'FST_ARGS_NOT_COMMITTED',
  'The transaction was rolled back: %s'
)
export const UnwritableReply = createError(
  'FST_ARGS_UNWRITABLE_REPLY',
  'The reply cannot be written: %s'
)
export const ThrownNothing = createError(
  'FST_ARGS_THROWN_NOTHING',
  'A guard, resolver or beforeSend function threw %s'
)

export function unsupportedType(mediaTypes: readonly string[]): Error {
  return new UnsupportedMediaType(`Content-Type must be one of: ${mediaTypes.join(', ')}`)
}

/** Fastify takes a falsy error for success. */
export function asError(thrown: unknown): Error {
  return (thrown || new ThrownNothing(String(thrown))) as Error
}
