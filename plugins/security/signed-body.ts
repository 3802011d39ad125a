import { createHmac, timingSafeEqual } from 'node:crypto'
import { arg, type Arg } from '../../lib/index.js'
import { checkOptions, optional } from '../options.js'
import { aHeaderName, challengeOf } from './credential.js'
import { isSecret } from './secrets.js'

type Secret = string | Uint8Array

export interface SignedBodyOptions {
  /** The header that carries the signature. */
  header: string
  /** A list takes a signature by any of its secrets, so that they can be rotated. */
  secret: Secret | readonly Secret[]
  /** Default `'sha256'`. */
  algorithm?: string
  /** What stands before the signature in the header, such as `'sha256='`. */
  prefix?: string
  /** Default `'hex'`. */
  encoding?: 'hex' | 'base64' | 'base64url'
}

function isAlgorithm(name: unknown): boolean {
  try {
    return createHmac(name as string, 'key').digest().length > 0
  } catch {
    return false
  }
}

/**
 * A guard that checks an HMAC of the body before that is parsed. It binds the bytes.
 * @example signedBody({ header: 'X-Hub-Signature-256', prefix: 'sha256=', secret })
 */
export function signedBody(options: SignedBodyOptions): Arg<Buffer> {
  checkOptions('signedBody', options, {
    header: aHeaderName,
    secret: [
      'a secret or a list of them, none of them empty',
      value => {
        const secrets = Array.isArray(value) ? [...value] : [value]
        return (
          secrets.length > 0 &&
          secrets.every(
            secret => isSecret(secret) || (secret instanceof Uint8Array && secret.length > 0)
          )
        )
      }
    ],
    algorithm: optional(['a hash that node:crypto knows', isAlgorithm]),
    prefix: optional(['a string', value => typeof value === 'string']),
    encoding: optional([
      '"hex", "base64" or "base64url"',
      value => value === 'hex' || value === 'base64' || value === 'base64url'
    ])
  })
  const { header, algorithm = 'sha256', prefix = '', encoding = 'hex' } = options
  const secrets = [options.secret].flat()
  const challenge = challengeOf('Signature', { header })
  const { length } = createHmac(algorithm, 'key').digest()

  const signature = arg.header(header).convert(sent => {
    const text = sent.slice(prefix.length)
    const bytes = Buffer.from(text, encoding)
    // Buffer.from skips what it cannot read.
    const isExact =
      bytes.toString(encoding).replace(/=+$/, '') ===
      (encoding === 'hex' ? text.toLowerCase() : text.replace(/={1,2}$/, ''))
    if (!sent.startsWith(prefix) || !isExact || bytes.length !== length) {
      throw new SyntaxError('Malformed signature')
    }
    return bytes
  })

  return arg
    .guard(
      { signature, body: arg.rawBody() },
      ({ signature, body }) =>
        secrets.reduce(
          (found, secret) =>
            timingSafeEqual(createHmac(algorithm, secret).update(body).digest(), signature) ||
            found,
          false
        ) && body,
      { challenge }
    )
    .openapi({
      security: {
        signature: {
          type: 'apiKey',
          in: 'header',
          name: header,
          description: `${prefix}<the HMAC-${algorithm.toUpperCase()} of the body, in ${encoding}>`
        }
      }
    })
}
