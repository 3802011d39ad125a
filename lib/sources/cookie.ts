import type { FastifyRequest } from 'fastify'
import { MissingPlugin } from '../errors/catalogue.js'
import { aBoolean } from '../errors/options.js'
import { decodeMarkingEscapes, decodeOrKeep, fromHeaderBytes, UTF8 } from '../text/escapes.js'
import { addField, notEncodedAs, textOf, Unreadable, type Fields } from '../text/sent.js'
import { append, type Dictionary } from '../util/objects.js'
import { declared } from './declared.js'
import type { Incoming, Source } from './source.js'
import { STRING, TEXT_OPTIONS, textSource } from './text.js'

/** What @fastify/cookie adds, written here so that its types need not be installed. */
type CookieRequest = FastifyRequest & {
  cookies: Dictionary<string | undefined> | null
  server: { parseCookie(header: string): Dictionary<string | undefined> }
  unsignCookie(value: string): { valid: boolean; value: string | null }
}

const BAD_SIGNATURE = new Unreadable('signature', 'must have a valid signature')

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
  const value = unquote(raw)
  return (
    decodeMarkingEscapes(
      value.replace(/[\x80-\xff]+/g, bytes => encodeURIComponent(fromHeaderBytes(bytes)))
    ) ?? notEncodedAs(UTF8.name)
  )
}

/** The parser keeps the first of a repeated cookie and hides a bad escape, so the header is read beside it. */
function cookieFields(request: CookieRequest): Fields {
  const header = request.headers.cookie ?? ''
  const raw = rawCookies(header)
  const fields: Dictionary = Object.create(null)
  // The cookie plugin's own hook may be set to run after the guards, or never.
  for (const [name, parsed] of Object.entries(
    request.cookies ?? request.server.parseCookie(header)
  )) {
    const sent = raw.get(name)
    const isAsSent =
      sent !== undefined &&
      [sent[0]!, unquote(sent[0]!)].some(first => decodeOrKeep(first) === parsed)
    for (const value of isAsSent ? sent.map(decode) : [parsed]) addField(fields, name, value)
  }
  return fields
}

function unsigned(
  fields: Fields,
  request: CookieRequest,
  wanted: (name: string) => boolean
): Fields {
  const unsign = (sent: unknown): unknown => {
    const text = textOf(sent)
    if (text === undefined) return sent
    const { valid, value } = request.unsignCookie(text)
    return valid ? value : BAD_SIGNATURE
  }
  return Object.fromEntries(
    Object.entries(fields)
      .filter(([name]) => wanted(name))
      .map(([name, sent]) => [name, [sent].flat().map(unsign)])
  )
}

export const cookie: Source = (parameters, site) => {
  const { scope } = site.route
  const declaration = declared(parameters, site, { ...TEXT_OPTIONS, signed: aBoolean }, STRING)
  const { signed = false } = declaration.options
  if (!scope.hasDecorator('parseCookie')) throw new MissingPlugin(site.where, '@fastify/cookie')
  if (signed && !scope.hasRequestDecorator('unsignCookie')) {
    throw new MissingPlugin(site.where, '@fastify/cookie with a secret')
  }

  const fields = (incoming: Incoming): Fields =>
    (incoming.cookies ??= cookieFields(incoming.request as CookieRequest))
  const reader = textSource(
    {
      in: 'cookie',
      dialect: { keepsEmpty: true, commas: 'unescaped', isForm: false },
      fields: signed
        ? (incoming): Fields =>
            unsigned(fields(incoming), incoming.request as CookieRequest, name =>
              name.startsWith(reader.place.name)
            )
        : fields
    },
    declaration,
    site
  )
  return reader
}
