import { isUtf8 } from 'node:buffer'
import { arg, type Arg } from '../../lib/index.js'
import { checkOptions } from '../options.js'
import { challengeOf } from './challenge.js'
import {
  CREDENTIAL_RULES,
  credentialArg,
  type CredentialOptions,
  type Verified
} from './credential.js'
import type { Verify } from './verify.js'

/** What `basic` gives to `verify`. */
export interface BasicCredentials {
  username: string
  password: string
}

const BASE64 = { type: 'string', pattern: '^[A-Za-z0-9+/]+={0,2}$' } as const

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
      credential: arg.header('authorization', BASE64, { scheme: 'Basic' }).convert(decodeBasic),
      challenge: challengeOf('Basic', { realm, charset: 'UTF-8' }),
      security: { basic: { type: 'http', scheme: 'basic' } }
    },
    verify,
    options.optional
  )
}
