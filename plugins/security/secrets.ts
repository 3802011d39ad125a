import { createHash, timingSafeEqual } from 'node:crypto'

/** Digests have one length, so comparing them does not tell the length of a secret. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

/** Makes a test whose time does not depend on which secret matches, or how nearly. */
export function oneOfSecrets(secrets: readonly string[]): (candidate: string) => boolean {
  const digests = secrets.map(digest)
  return candidate => {
    const given = digest(candidate)
    return digests.reduce((found, known) => timingSafeEqual(known, given) || found, false)
  }
}

export function isSecret(value: unknown): boolean {
  return typeof value === 'string' && value.trim() !== ''
}
