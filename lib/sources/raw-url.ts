import type { FastifyInstance, FastifyRequest } from 'fastify'
import { decodeMarkingEscapes, ESCAPED_DELIMITER } from '../text/escapes.js'
import { Escaped } from '../text/sent.js'
import { getOwn, type Dictionary } from '../util/objects.js'

export function usesSemicolonDelimiter({ initialConfig }: FastifyInstance): boolean {
  const config = initialConfig as {
    useSemicolonDelimiter?: boolean
    routerOptions?: { useSemicolonDelimiter?: boolean }
  }
  return (
    config.routerOptions?.useSemicolonDelimiter === true || config.useSemicolonDelimiter === true
  )
}

/** Where the router ends the path, or the length of a URL that has no query string. */
export function queryStart(url: string, semicolon: boolean): number {
  const start =
    semicolon || url.includes('#') ? url.search(semicolon ? /[?#;]/ : /[?#]/) : url.indexOf('?')
  return start === -1 ? url.length : start
}

/** Where a parameter starts in a route's URL. */
export interface ParamPosition {
  segment: number
  /** The parameters before it in that segment. */
  earlierParams: string[]
  /** The length of the fixed text before it in that segment. */
  earlierText: number
}

export function paramsOf(url: string): Map<string, ParamPosition> {
  let pattern = url.replaceAll('::', '_').replace(/\\./g, '')
  // A parameter's regular expression may hold any of the characters that matter here. A "?" ends the name in its place.
  for (let shorter = ''; (shorter = pattern.replace(/\([^()]*\)/, '?')) !== pattern;) {
    pattern = shorter
  }
  const params = new Map<string, ParamPosition>()
  pattern
    .split('/')
    .filter(Boolean)
    .forEach((text, segment) => {
      let earlierParams: string[] = []
      let declaredLength = 0
      for (const { 0: declared, 1: name = '*', index } of text.matchAll(/:([^-.?]+)\??|\*/g)) {
        params.set(name, { segment, earlierParams, earlierText: index - declaredLength })
        earlierParams = [...earlierParams, name]
        declaredLength += declared.length
      }
    })
  return params
}

/** Finds a decoded parameter in the raw URL, to tell which of its delimiters were escaped. */
export function withEscapes(
  value: string,
  { url, params }: FastifyRequest,
  position: ParamPosition
): string | Escaped {
  if (!ESCAPED_DELIMITER.test(url)) return value
  const path = url.slice(0, queryStart(url, false)).replace(/^https?:\/\/[^/]*/i, '')
  const tail = decodeMarkingEscapes(
    path
      .split(/(?!\/)(?<=[^/]\/+)/)
      .slice(position.segment)
      .join('')
  )
  if (!(tail instanceof Escaped)) return value
  // The same text may stand earlier in the segment, with other escapes.
  const skipped = position.earlierParams.reduce(
    (length, name) => length + String(getOwn(params as Dictionary, name)).length,
    position.earlierText
  )
  const start = tail.text.indexOf(value, skipped + (tail.text.startsWith('/') ? 1 : 0))
  return start === -1 ? value : tail.slice(start, start + value.length)
}
