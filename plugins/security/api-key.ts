import { arg, type Arg } from '../../lib/index.js'
import { checkOptions, optional, refuseOption } from '../options.js'
import {
  aHeaderName,
  challengeOf,
  CREDENTIAL_RULES,
  credentialArg,
  type CredentialOptions,
  type Verified,
  type Verify
} from './credential.js'
import { isSecret, oneOfSecrets } from './secrets.js'

export type ApiKeyOptions<Result = unknown> = CredentialOptions & {
  /** Default `'X-API-Key'`. */
  header?: string
} & (
    | { keys: readonly string[]; verify?: undefined }
    | { verify: Verify<string, Result>; keys?: undefined }
  )

/**
 * A guard that takes a key from a header. It binds the key, or what `verify` gives.
 * @example const Caller = apiKey({ verify: key => clients.findByKey(key) })
 */
export function apiKey<Result = string, Optional extends boolean = false>(
  options: ApiKeyOptions<Result> & { optional?: Optional }
): Arg<Verified<Result, NoInfer<Optional>>> {
  checkOptions('apiKey', options, {
    ...CREDENTIAL_RULES,
    header: optional(aHeaderName),
    verify: ['', () => true],
    keys: [
      'a list of keys, none of them empty, unless there is "verify"',
      keys =>
        keys === undefined
          ? options.verify !== undefined
          : Array.isArray(keys) && keys.length > 0 && [...keys].every(isSecret)
    ]
  })
  const { header = 'X-API-Key', realm = 'api', keys, verify } = options
  if (keys !== undefined && verify !== undefined) {
    refuseOption('apiKey', 'give "keys" or "verify", not both')
  }
  const isKnown = oneOfSecrets(keys ?? [])

  return credentialArg(
    {
      owner: 'apiKey',
      header,
      credential: arg.header(header, { type: 'string', minLength: 1 }),
      challenge: challengeOf('ApiKey', { realm, header }),
      security: { apiKey: { type: 'apiKey', in: 'header', name: header } }
    },
    verify ?? (key => isKnown(key) && key),
    options.optional
  )
}
