import { domainToASCII } from 'node:url'
import type { Format } from 'ajv'
import type { Dictionary } from '../../util/objects.js'
import load from './load.cjs'

type Test = (text: string) => boolean

/** The longest host name, with two code units for each of its characters. */
const MAX_HOSTNAME_LENGTH = 2 * 254

function testOf(format: Format): Test {
  return format instanceof Function ? format : text => (format as RegExp).test(text)
}

function replaceNonAscii(text: string, replacement: string): string {
  return text.replace(/[\u0080-\uffff]/g, replacement)
}

/** The formats of draft 7 that ajv-formats lacks, each checked as its ASCII twin. */
function internationalFormats(): Dictionary<Test> {
  const { fullFormats } = load.formats()
  const isUri = testOf(fullFormats.uri)
  const isUriReference = testOf(fullFormats['uri-reference'])
  const isHostname = testOf(fullFormats.hostname)
  const isEmail = testOf(fullFormats.email)
  return {
    iri: text => isUri(replaceNonAscii(text, '%C3')),
    'iri-reference': text => isUriReference(replaceNonAscii(text, '%C3')),
    // Punycode takes quadratic time.
    'idn-hostname': text => text.length <= MAX_HOSTNAME_LENGTH && isHostname(domainToASCII(text)),
    'idn-email': text => isEmail(replaceNonAscii(text, 'x'))
  }
}

const USER_AND_PASSWORD = String.raw`\S+(?::\S*)?@`

/** Short enough for a pattern that takes cubic time. */
const MAX_SLOW_URL_LENGTH = 2048

/**
 * The `url` of ajv-formats tries each colon as the start of a password, and reads the path again
 * from each `@` if a space follows. Without either, it takes linear time. Should its source change,
 * it is used as it is, on short texts alone.
 */
function linearUrl(): Test {
  const { source, flags } = load.formats().fullFormats.url as RegExp
  const maxLength = source.includes(USER_AND_PASSWORD) ? Infinity : MAX_SLOW_URL_LENGTH
  const url = new RegExp(source.replace(USER_AND_PASSWORD, String.raw`\S+@`), flags)
  return text => text.length <= maxLength && !/\s/.test(text) && url.test(text)
}

const JWT = /^([\w-]+)\.[\w-]*\.[\w-]*$/

/** The one format that Zod writes without a pattern. RFC 7515, section 7.1. */
function isJwt(text: string): boolean {
  const header = Buffer.from(JWT.exec(text)?.[1] ?? '', 'base64url').toString()
  // Most text is refused here, without the cost of a throw.
  if (!header.includes('"alg"')) return false
  try {
    return typeof JSON.parse(header).alg === 'string'
  } catch {
    return false
  }
}

let formats: Dictionary<Format> | undefined

/** The formats that every app has. */
export function standardFormats(): Dictionary<Format> {
  formats ??= {
    ...load.formats().fullFormats,
    ...internationalFormats(),
    url: linearUrl(),
    jwt: isJwt
  }
  return formats
}
