import type { FastifyInstance } from 'fastify'
import { decodeMarkingEscapes, ESCAPED_DELIMITER } from '../text/escapes.js'
import { Escaped } from '../text/sent.js'

export function usesSemicolonDelimiter ({ initialConfig }: FastifyInstance): boolean {
  const config = initialConfig as { useSemicolonDelimiter?: boolean, routerOptions?: { useSemicolonDelimiter?: boolean } }
  return config.routerOptions?.useSemicolonDelimiter === true || config.useSemicolonDelimiter === true
}

/** Where the router ends the path, or the length of a URL that has no query string. */
export function queryStart (url: string, semicolon: boolean): number {
  const start = semicolon || url.includes('#') ? url.search(semicolon ? /[?#;]/ : /[?#]/) : url.indexOf('?')
  return start === -1 ? url.length : start
}

/** The parameters of a route's URL, each with the number of the segment that it starts in. */
export function paramsOf (url: string): Map<string, number> {
  let pattern = url.replaceAll('::', '_').replace(/\\./g, '')
  // A parameter's regular expression may hold any of the characters that matter here.
  for (let shorter = ''; (shorter = pattern.replace(/\([^()]*\)/, '-')) !== pattern;) pattern = shorter
  const params = new Map<string, number>()
  pattern.split('/').filter(Boolean).forEach((segment, index) => {
    for (const [whole, name] of segment.matchAll(/:([^-.?]+)|\*/g)) params.set(name ?? whole, index)
  })
  return params
}

/** Finds a decoded parameter in the raw URL, to tell which of its delimiters were escaped. */
export function withEscapes (value: string, url: string, segment: number): string | Escaped {
  if (!ESCAPED_DELIMITER.test(url)) return value
  const path = url.slice(0, queryStart(url, false)).replace(/^https?:\/\/[^/]*/i, '')
  const tail = decodeMarkingEscapes(path.split(/(?!\/)(?<=[^/]\/+)/).slice(segment).join(''))
  if (!(tail instanceof Escaped)) return value
  const start = tail.text.indexOf(value)
  return start === -1 ? value : tail.slice(start, start + value.length)
}
