import { isUtf8 } from 'node:buffer'
import { arg, type Arg } from '../../lib/index.js'
import { aName, checkOptions, optional } from '../options.js'
import {
  challengeOf,
  CREDENTIAL_RULES,
  credentialArg,
  type CredentialOptions,
  type Verified,
  type Verify
} from './credential.js'

export interface BearerOptions extends CredentialOptions {
  /** The `bearerFormat` of the OpenAPI scheme, such as `'JWT'`. */
  format?: string
}

/**
 * A guard that takes `Authorization: Bearer <token>`, and binds what `verify` gives.
 * @example const User = bearer(token => sessions.userOf(token))
 */
export function bearer<Result, Optional extends boolean = false>(
  verify: Verify<string, Result>,
  options: BearerOptions & { optional?: Optional } = {}
): Arg<Verified<Result, NoInfer<Optional>>> {
  checkOptions('bearer', options, { ...CREDENTIAL_RULES, format: optional(aName) })
  const { realm = 'api', format } = options
  return credentialArg(
    {
      owner: 'bearer',
      header: 'authorization',
      // Wider than RFC 6750's alphabet, since tokens in use have characters such as | and :.
      credential: arg.header(
        'authorization',
        { type: 'string', pattern: '^[!-~]+$' },
        {
          scheme: 'Bearer'
        }
      ),
      challenge: challengeOf('Bearer', { realm }),
      security: {
        bearer: {
          type: 'http',
          scheme: 'bearer',
          ...(format === undefined ? {} : { bearerFormat: format })
        }
      }
    },
    verify,
    options.optional
  )
}

export interface BasicCredentials {
  username: string
  password: string
}

/** RFC 7617: the name ends at the first colon, and neither part holds a control character. */
function decodeBasic(encoded: string): BasicCredentials {
  const bytes = Buffer.from(encoded, 'base64')
  // Clients that ignore the charset in the challenge send Latin-1.
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')
  const colon = text.indexOf(':')
  if (colon === -1 || text === ':' || /\p{Cc}/u.test(text)) {
    throw new SyntaxError('Malformed Basic credentials')
  }
  return { username: text.slice(0, colon), password: text.slice(colon + 1) }
}

/**
 * A guard that takes `Authorization: Basic …`, and binds what `verify` gives.
 * @example const User = basic(({ username, password }) => users.logIn(username, password))
 */
export function basic<Result, Optional extends boolean = false>(
  verify: Verify<BasicCredentials, Result>,
  options: CredentialOptions & { optional?: Optional } = {}
): Arg<Verified<Result, NoInfer<Optional>>> {
  checkOptions('basic', options, CREDENTIAL_RULES)
  const { realm = 'api' } = options
  return credentialArg(
    {
      owner: 'basic',
      header: 'authorization',
      credential: arg
        .header(
          'authorization',
          { type: 'string', pattern: '^[A-Za-z0-9+/]+={0,2}$' },
          {
            scheme: 'Basic'
          }
        )
        .convert(decodeBasic),
      challenge: challengeOf('Basic', { realm, charset: 'UTF-8' }),
      security: { basic: { type: 'http', scheme: 'basic' } }
    },
    verify,
    options.optional
  )
}
