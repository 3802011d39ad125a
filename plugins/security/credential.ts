import createError from '@fastify/error'
import { arg, type Arg, type ResolverContext } from '../../lib/index.js'
import { aBoolean, aFunction, optional, refuseOption, type Rule } from '../options.js'

const Unauthorized = createError('FST_ARGS_UNAUTHORIZED', 'Valid credentials are required', 401)

export interface CredentialOptions {
  /** With no credential, binds `undefined`. A wrong one is still a 401. The argument is then no guard. */
  optional?: boolean
  /** The realm in the challenge. Default `'api'`. */
  realm?: string
}

export type Verify<Credential, Result> = (
  credential: Credential,
  context: ResolverContext
) => Result

type Denial = false | 0 | 0n | '' | null | undefined | void
type Accepted<Value> = Value extends Denial
  ? never
  : Value extends Error
    ? 'stack' extends keyof Value
      ? never
      : Value
    : Value

/** What a `verify` function lets through, and `undefined` too if the options may say `optional`. */
export type Verified<Result, Optional extends boolean> = Optional extends true
  ? Accepted<Awaited<Result>> | undefined
  : Accepted<Awaited<Result>>

export const CREDENTIAL_RULES: Record<string, Rule> = {
  optional: optional(aBoolean),
  realm: optional(['printable ASCII', value => typeof value === 'string' && /^[ -~]+$/.test(value)])
}

export const aHeaderName: Rule = [
  'a header name',
  value => typeof value === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(value)
]

export function challengeOf(scheme: string, parameters: Record<string, string>): string {
  return `${scheme} ${Object.entries(parameters)
    .map(([name, value]) => `${name}="${value.replace(/["\\]/g, '\\$&')}"`)
    .join(', ')}`
}

interface Scheme<Credential> {
  owner: string
  /** The header that carries the credential, whatever it holds. */
  header: string
  /** Reads the credential, and is invalid if that is malformed. */
  credential: Arg<Credential>
  challenge: string
  security: Parameters<Arg<unknown>['openapi']>[0]['security']
}

export function credentialArg<Credential>(
  scheme: Scheme<Credential>,
  verify: Verify<Credential, unknown>,
  isOptional = false
): Arg<never> {
  const { owner, header, credential, challenge, security } = scheme
  if (!aFunction[1](verify)) refuseOption(owner, '"verify" must be a function')
  if (!isOptional) {
    return arg
      .guard({ credential }, (values, context) => verify(values.credential, context), { challenge })
      .openapi({ security }) as Arg<never>
  }

  // The header itself is no input, so that in a firstOf only this scheme's credential picks this branch.
  const name = header.toLowerCase()
  return arg
    .resolve({ credential: credential.attempt() }, async ({ credential }, context) => {
      if (context.request.headers[name] === undefined) return undefined
      const result: unknown = credential.ok && (await verify(credential.value, context))
      if (result && !(result instanceof Error)) return result
      throw Object.assign(new Unauthorized(), { headers: { 'www-authenticate': challenge } })
    })
    .openapi({ security }) as Arg<never>
}
