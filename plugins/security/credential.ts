import { arg, type Arg, type Issue, type ResolverContext } from '../../lib/index.js'
import { aBoolean, aFunction, refuseOption, type OptionRule } from '../options.js'
import { aPrintableText } from './challenge.js'
import { challenging, unauthorized, type Verify } from './verify.js'

export interface CredentialOptions {
  /** With no credential, binds `undefined`, so it is no guard. A wrong one is still a 401. */
  optional?: boolean
  /** The realm in the challenge. Default `'api'`. */
  realm?: string
}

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

export const CREDENTIAL_RULES: Record<string, OptionRule> = {
  optional: aBoolean,
  realm: aPrintableText
}

export type Security = Parameters<Arg<unknown>['openapi']>[0]['security']

interface Scheme<Credential> {
  owner: string
  /** The header that carries the credential, if one does, in lower case. */
  header: string | undefined
  /** Reads the credential. */
  credential: Arg<Credential>
  /** Keeps from `verify` what `credential` has let through, but cannot be right. */
  isWellFormed?: (credential: Credential) => boolean
  challenge: string
  /** The challenge for a credential that was sent and refused, if that is another. */
  refusal?: string
  security: Security
}

function requiredArg<Credential>(
  { credential, challenge }: Scheme<Credential>,
  verify: Verify<Credential, unknown>
): Arg<unknown> {
  return arg.guard({ credential }, (values, context) => verify(values.credential, context), {
    challenge
  })
}

function optionalArg<Credential>(
  { header, credential, challenge }: Scheme<Credential>,
  verify: Verify<Credential, unknown>
): Arg<unknown> {
  // A header with another scheme counts as sent. It is no input of its own, so that in a firstOf
  // only this scheme's credential picks this branch.
  const isAnonymous = (issues: Issue[], { request }: ResolverContext): boolean =>
    header === undefined
      ? issues.every(issue => issue.code === 'required')
      : request.headers[header] === undefined

  return arg.resolve({ credential: credential.attempt() }, ({ credential }, context) => {
    if (credential.ok) return verify(credential.value, context)
    if (isAnonymous(credential.issues, context)) return undefined
    throw unauthorized(challenge)
  })
}

export function credentialArg<Credential>(
  scheme: Scheme<Credential>,
  verify: Verify<Credential, unknown>,
  isOptional = false
): Arg<never> {
  const { owner, isWellFormed = () => true, challenge, refusal = challenge, security } = scheme
  if (!aFunction.test(verify)) refuseOption(owner, '"verify" must be a function')

  const verifyOrThrow = challenging<Credential>(
    (credential, context) => isWellFormed(credential) && verify(credential, context),
    refusal
  )
  const build = isOptional ? optionalArg : requiredArg
  return build(scheme, verifyOrThrow).openapi({ security }) as Arg<never>
}
