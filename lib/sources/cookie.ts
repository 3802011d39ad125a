import type { FastifyRequest } from 'fastify'
import { MissingPlugin } from '../errors/catalogue.js'
import { aBoolean } from '../errors/options.js'
import { refuse } from '../schema/check/check.js'
import { UTF8 } from '../text/wire/charsets.js'
import { decodeMarkingEscapes, decodeOrKeep, fromHeaderBytes } from '../text/wire/escapes.js'
import { addField, notEncodedAs, textOf, type Fields } from '../text/wire/sent.js'
import { append, cached, type Dictionary } from '../util/objects.js'
import { declared } from './shared/declared.js'
import { JSON_OPTION, STRING, TEXT_OPTIONS, textSource } from './shared/text.js'
import type { Incoming, Source } from './source.js'

/** What @fastify/cookie adds, written here so that its types need not be installed. */
type CookieRequest = FastifyRequest & {
  cookies: Dictionary<string | undefined> | null
  server: { parseCookie(header: string): Dictionary<string | undefined> }
  unsignCookie(value: string): { valid: boolean; value: string | null }
}

const OPTIONS = { ...TEXT_OPTIONS, ...JSON_OPTION, signed: aBoolean }
const DIALECT = { keepsEmpty: true, commas: 'unescaped', isForm: false } as const

const BAD_SIGNATURE = refuse('signature', 'must have a valid signature')

function unquote(value: string): string {
  return value.length >= 2 && value.startsWith('"') && value.endsWith('"')
    ? value.slice(1, -1)
    : value
}

function rawCookies(header: string): Map<string, string[]> {
  const cookies = new Map<string, string[]>()
  for (const pair of header.split(';')) {
    const equals = pair.indexOf('=')
    if (equals !== -1) append(cookies, pair.slice(0, equals).trim(), pair.slice(equals + 1).trim())
  }
  return cookies
}

function decode(raw: string): unknown {
  const escaped = unquote(raw).replace(/[\x80-\xff]+/g, bytes =>
    encodeURIComponent(fromHeaderBytes(bytes))
  )
  return decodeMarkingEscapes(escaped) ?? notEncodedAs(UTF8.name)
}

/** If not, the app has a parser of its own, or a hook has set the value. */
function explains(raw: string, parsed: string | undefined): boolean {
  return decodeOrKeep(raw) === parsed || decodeOrKeep(unquote(raw)) === parsed
}

/** The parser keeps the first of a repeated cookie and hides a bad escape, so this reads again. */
function cookieFields(request: CookieRequest): Fields {
  const header = request.headers.cookie ?? ''
  const raw = rawCookies(header)
  // The cookie plugin's own hook may be set to run after the guards, or never.
  const cookies = request.cookies ?? request.server.parseCookie(header)
  const fields: Dictionary = Object.create(null)
  for (const [name, parsed] of Object.entries(cookies)) {
    const sent = raw.get(name)
    const values = sent !== undefined && explains(sent[0]!, parsed) ? sent.map(decode) : [parsed]
    for (const value of values) addField(fields, name, value)
  }
  return fields
}

function allCookies(incoming: Incoming): Fields {
  return (incoming.cookies ??= cookieFields(incoming.request as CookieRequest))
}

/** The cookies whose names start so, each without its signature or else unreadable. */
function signedCookies(incoming: Incoming, prefix: string): Fields {
  function unsign(sent: unknown): unknown {
    if (Array.isArray(sent)) return sent.map(unsign)
    const text = textOf(sent)
    if (text === undefined) return sent
    const { valid, value } = (incoming.request as CookieRequest).unsignCookie(text)
    return valid ? value : BAD_SIGNATURE
  }
  const wanted = Object.entries(allCookies(incoming)).filter(([name]) => name.startsWith(prefix))
  return Object.fromEntries(wanted.map(([name, sent]) => [name, unsign(sent)]))
}

export const cookie: Source = (parameters, site) => {
  const { scope } = site.route
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const { signed = false } = declaration.options
  if (!scope.hasDecorator('parseCookie')) throw new MissingPlugin(site.where, '@fastify/cookie')
  if (signed && !scope.hasRequestDecorator('unsignCookie')) {
    throw new MissingPlugin(site.where, '@fastify/cookie with a secret')
  }

  // A reader may ask for its fields more than once, and a signature is costly to verify.
  const verified = new WeakMap<Fields, Fields>()
  const verifiedCookies = (incoming: Incoming): Fields =>
    cached(verified, allCookies(incoming), () => signedCookies(incoming, reader.place.name))
  const fields = signed ? verifiedCookies : allCookies
  const reader = textSource({ in: 'cookie', dialect: DIALECT, fields }, declaration, site)
  return reader
}
