// The one of the app's languages that the client likes best, by `Accept-Language`.
import type { FastifyReply } from 'fastify'
import Negotiator from 'negotiator'
import { InvalidDeclaration } from '../errors/catalogue.js'
import { valueOf } from '../outcome.js'
import { varyBy } from '../util/vary.js'
import { STRING } from './shared/text.js'
import { ABSENT, type Source } from './source.js'

const HEADER = 'accept-language'
const TAG = /^[a-z]{1,8}(?:-[a-z\d]{1,8})*$/i

export function isLanguageList(value: unknown): value is [string, ...string[]] {
  const isTag = (tag: unknown): boolean => typeof tag === 'string' && TAG.test(tag)
  return Array.isArray(value) && value.length > 0 && value.every(isTag)
}

function negotiatorOf(header: string): Negotiator {
  return new Negotiator({ headers: { [HEADER]: header } })
}

/** The longest tag that a range can be cut down to, as `de-CH` to `de` (RFC 4647, section 3.4). */
function lookUp(range: string, tags: readonly string[]): string | undefined {
  const wanted = `${range.toLowerCase()}-`
  const fitting = tags.filter(tag => wanted.startsWith(`${tag.toLowerCase()}-`))
  return fitting.sort((one, other) => other.length - one.length)[0]
}

/** Negotiator's own matching is no lookup: it would not cut `zh-Hant-TW` down to `zh-Hant`. */
function bestOf(languages: readonly string[], header: string): string | undefined {
  // Beside a wildcard, only a language with the weight 0 is left out.
  const acceptable = negotiatorOf(`${header},*`).languages([...languages])
  for (const range of negotiatorOf(header).languages()) {
    const found = lookUp(range, acceptable)
    if (found !== undefined) return found
  }
  return languages.find(tag => acceptable.includes(tag))
}

/** Chooses the language of a reply, and tells caches that it depends on the header. */
export function chooseLanguage(languages: readonly string[], reply: FastifyReply): string {
  varyBy('Accept-Language', reply)
  const header = reply.request.headers[HEADER]
  return (header && bestOf(languages, header)) || languages[0]!
}

export const language: Source = (parameters, { route, where }) => {
  const [languages] = parameters
  if (!isLanguageList(languages) || parameters.length > 1) {
    throw new InvalidDeclaration(where, 'arg.language() takes a list of tags, such as ["en", "de"]')
  }
  const place = { in: 'header', name: HEADER } as const
  return {
    place,
    inputs: [{ ...place, required: false, schema: route.schemas.nodeOf(STRING, route.scope) }],
    optional: true,
    read({ request, reply }) {
      const chosen = chooseLanguage(languages, reply)
      return request.headers[HEADER] ? valueOf(chosen) : ABSENT
    },
    absent: () => valueOf(languages[0])
  }
}
