import { arg, type Arg } from '../../lib/index.js'
import { aName, checkOptions } from '../options.js'
import { aToken, challengeOf } from './challenge.js'
import {
  CREDENTIAL_RULES,
  credentialArg,
  type CredentialOptions,
  type Security,
  type Verified
} from './credential.js'
import type { Verify } from './verify.js'

export interface BearerOptions extends CredentialOptions {
  /** The word before the token, such as `'Token'`. Default `'Bearer'`. */
  scheme?: string
  /** The `bearerFormat` of the OpenAPI scheme, such as `'JWT'`. */
  format?: string
}

/** Wider than RFC 6750's alphabet, since tokens in use have characters such as `|` and `:`. */
const TOKEN = /^[!-~]+$/

function securityOf(scheme: string, format: string | undefined): Security {
  const name = scheme.toLowerCase()
  if (name === 'bearer') {
    return { bearer: { type: 'http', scheme: name, ...(format && { bearerFormat: format }) } }
  }
  // Swagger UI and generated clients know no other HTTP schemes than Basic and Bearer.
  const description = `\`${scheme} <${format ?? 'token'}>\``
  const componentName = name.replace(/[^\w.-]/g, '_')
  return { [componentName]: { type: 'apiKey', in: 'header', name: 'Authorization', description } }
}

/**
 * A guard that takes `Authorization: Bearer <token>`, and binds what `verify` gives.
 * @example const User = bearer(token => sessions.userOf(token))
 */
export function bearer<Result, Optional extends boolean = false>(
  verify: Verify<string, Result>,
  options: BearerOptions & { optional?: Optional } = {}
): Arg<Verified<Result, NoInfer<Optional>>> {
  checkOptions('bearer', options, {
    ...CREDENTIAL_RULES,
    scheme: aToken('an authentication scheme such as "Token"'),
    format: aName
  })
  const { realm = 'api', scheme = 'Bearer', format } = options
  return credentialArg(
    {
      owner: 'bearer',
      header: 'authorization',
      credential: arg.header('authorization', { type: 'string', minLength: 1 }, { scheme }),
      isWellFormed: token => TOKEN.test(token),
      challenge: challengeOf(scheme, { realm }),
      // RFC 6750, section 3.1: only a request that had a token is told of an error.
      refusal: challengeOf(scheme, { realm, error: 'invalid_token' }),
      security: securityOf(scheme, format)
    },
    verify,
    options.optional
  )
}
