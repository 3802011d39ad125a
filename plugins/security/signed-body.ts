import { createHmac, timingSafeEqual } from 'node:crypto'
import { types } from 'node:util'
import { arg, type Arg } from '../../lib/index.js'
import { checkOptions, required, rule } from '../options.js'
import { aHeaderName, challengeOf } from './challenge.js'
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

function areSecrets(value: unknown): boolean {
  // The copy turns the holes of a sparse list into values that can be refused.
  const secrets: unknown[] = Array.isArray(value) ? [...value] : [value]
  const isBytes = (secret: unknown): boolean => types.isUint8Array(secret) && secret.length > 0
  return secrets.length > 0 && secrets.every(secret => isSecret(secret) || isBytes(secret))
}

/** Buffer.from skips what it cannot read, so the bytes are written again and compared. */
function decodeExactly(text: string, encoding: BufferEncoding): Buffer | undefined {
  const normal = (written: string): string =>
    encoding === 'hex' ? written.toLowerCase() : written.replace(/={1,2}$/, '')
  const bytes = Buffer.from(text, encoding)
  return normal(bytes.toString(encoding)) === normal(text) ? bytes : undefined
}

/**
 * A guard that checks an HMAC of the body before that is parsed. It binds the bytes.
 * @example signedBody({ header: 'X-Hub-Signature-256', prefix: 'sha256=', secret })
 */
export function signedBody(options: SignedBodyOptions): Arg<Buffer> {
  checkOptions('signedBody', options, {
    header: required(aHeaderName),
    secret: required(rule('a secret or a list of them, none of them empty', areSecrets)),
    algorithm: rule('a hash that node:crypto knows', isAlgorithm),
    prefix: rule('a string', value => typeof value === 'string'),
    encoding: rule(
      '"hex", "base64" or "base64url"',
      value => value === 'hex' || value === 'base64' || value === 'base64url'
    )
  })
  const { header, algorithm = 'sha256', prefix = '', encoding = 'hex' } = options
  const secrets = [options.secret].flat()
  const challenge = challengeOf('Signature', { header })
  const { length } = createHmac(algorithm, 'key').digest()

  const signature = arg.header(header).convert(sent => {
    const bytes = sent.startsWith(prefix) && decodeExactly(sent.slice(prefix.length), encoding)
    if (!bytes || bytes.length !== length) throw new SyntaxError('Malformed signature')
    return bytes
  })

  function isSigned(body: Buffer, signature: Buffer): boolean {
    // Every secret is tried, so that the time does not tell which one matched.
    const digests = secrets.map(secret => createHmac(algorithm, secret).update(body).digest())
    return digests.map(digest => timingSafeEqual(digest, signature)).includes(true)
  }

  const description = `${prefix}<the HMAC-${algorithm.toUpperCase()} of the body, in ${encoding}>`
  return arg
    .guard(
      { signature, body: arg.rawBody() },
      ({ signature, body }) => isSigned(body, signature) && body,
      { challenge }
    )
    .openapi({
      security: { signature: { type: 'apiKey', in: 'header', name: header, description } }
    })
}
