import { arg, type Arg } from '../../lib/index.js'
import { anything, checkOptions, refuseOption, required, rule } from '../options.js'
import { aHeaderName, aPrintableText, aToken, challengeOf } from './challenge.js'
import {
  CREDENTIAL_RULES,
  credentialArg,
  type CredentialOptions,
  type Verified
} from './credential.js'
import { isSecret, oneOfSecrets } from './secrets.js'
import type { Verify } from './verify.js'

/** Where the key is sent: give at most one. */
interface KeyPlace {
  /** A header. Default `'X-API-Key'`. */
  header?: string
  /** A query parameter. URLs end up in logs, so prefer a header. */
  query?: string
  /** A cookie, through @fastify/cookie. */
  cookie?: string
}

export type ApiKeyOptions<Result = unknown> = CredentialOptions &
  KeyPlace &
  (
    | { keys: readonly string[]; verify?: undefined }
    | { verify: Verify<string, Result>; keys?: undefined }
  )

const PLACES = ['header', 'query', 'cookie'] as const

function placeOf(options: KeyPlace): { place: keyof KeyPlace; name: string } {
  const [place = 'header', another] = PLACES.filter(each => options[each] !== undefined)
  if (another !== undefined) refuseOption('apiKey', `give "${place}" or "${another}", not both`)
  return { place, name: options[place] ?? 'X-API-Key' }
}

function areKeys(keys: unknown): boolean {
  // The copy turns the holes of a sparse list into values that can be refused.
  return Array.isArray(keys) && keys.length > 0 && [...keys].every(isSecret)
}

/**
 * A guard that takes a key from a header, the query or a cookie. It binds the key, or what `verify`
 * gives.
 * @example const Caller = apiKey({ verify: key => clients.findByKey(key) })
 */
export function apiKey<Result = string, Optional extends boolean = false>(
  options: ApiKeyOptions<Result> & { optional?: Optional }
): Arg<Verified<Result, NoInfer<Optional>>> {
  checkOptions('apiKey', options, {
    ...CREDENTIAL_RULES,
    header: aHeaderName,
    query: aPrintableText,
    cookie: aToken('a cookie name'),
    verify: anything,
    keys: required(
      rule('a list of keys, none of them empty, unless there is "verify"', keys =>
        keys === undefined ? options.verify !== undefined : areKeys(keys)
      )
    )
  })
  const { realm = 'api', keys, verify } = options
  if (keys !== undefined && verify !== undefined) {
    refuseOption('apiKey', 'give "keys" or "verify", not both')
  }
  const { place, name } = placeOf(options)
  const isKnown = oneOfSecrets(keys ?? [])

  return credentialArg(
    {
      owner: 'apiKey',
      header: place === 'header' ? name.toLowerCase() : undefined,
      credential: arg[place](name),
      // Not a rule of the schema, under which a blank would count as not sent.
      isWellFormed: key => key !== '',
      challenge: challengeOf('ApiKey', { realm, [place]: name }),
      security: { apiKey: { type: 'apiKey', in: place, name } }
    },
    verify ?? (key => isKnown(key) && key),
    options.optional
  )
}
