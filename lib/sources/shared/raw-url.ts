import type { FastifyInstance, FastifyRequest } from 'fastify'
import { decodeMarkingEscapes, ESCAPED_DELIMITER } from '../../text/wire/escapes.js'
import { Escaped } from '../../text/wire/sent.js'
import { getOwn, type Dictionary } from '../../util/objects.js'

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
  const isUsual = !semicolon && !url.includes('#')
  const start = isUsual ? url.indexOf('?') : url.search(semicolon ? /[?#;]/ : /[?#]/)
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

const PARAMETER = /:([^-.?]+)\??|\*/g
const INNERMOST_GROUP = /\([^()]*\)/
const ORIGIN = /^https?:\/\/[^/]*/i
/** A segment with the slashes after it, and for the first one those before it too. */
const SEGMENT = /\/*[^/]+\/*/g

/** A regular expression may hold any character. A "?" stands in for it, and ends the name too. */
function withoutExpressions(url: string): string {
  let pattern = url.replaceAll('::', '_').replace(/\\./g, '')
  while (INNERMOST_GROUP.test(pattern)) pattern = pattern.replace(INNERMOST_GROUP, '?')
  return pattern
}

export function paramsOf(url: string): Map<string, ParamPosition> {
  const params = new Map<string, ParamPosition>()
  const segments = withoutExpressions(url).split('/').filter(Boolean)
  for (const [segment, text] of segments.entries()) {
    let earlierParams: string[] = []
    let declaredLength = 0
    for (const { 0: declared, 1: name = '*', index } of text.matchAll(PARAMETER)) {
      params.set(name, { segment, earlierParams, earlierText: index - declaredLength })
      earlierParams = [...earlierParams, name]
      declaredLength += declared.length
    }
  }
  return params
}

export function mayHaveParam(url: string | undefined, name: string): boolean {
  return url === undefined || paramsOf(url).has(name)
}

/** Whether the route matches without this parameter. Only the last one can be marked so. */
export function isOptionalParam(url: string | undefined, name: string): boolean {
  if (url === undefined) return true
  return url.endsWith('?') && [...paramsOf(url).keys()].at(-1) === name
}

/** The raw path from one of its segments on. */
function tailOf(url: string, segment: number): string {
  const path = url.slice(0, queryStart(url, false)).replace(ORIGIN, '')
  return (path.match(SEGMENT) ?? []).slice(segment).join('')
}

/** Finds a decoded parameter in the raw URL, to tell which of its delimiters were escaped. */
export function withEscapes(
  value: string,
  { url, params }: FastifyRequest,
  { segment, earlierParams, earlierText }: ParamPosition
): string | Escaped {
  if (!ESCAPED_DELIMITER.test(url)) return value
  const rawTail = tailOf(url, segment)
  const tail = decodeMarkingEscapes(rawTail)
  if (!(tail instanceof Escaped)) return value

  // The same text may stand earlier in the segment, with other escapes.
  const earlierValues = earlierParams.map(name => String(getOwn(params as Dictionary, name)))
  const leadingSlash = rawTail.startsWith('/') ? 1 : 0
  const start = tail.text.indexOf(value, leadingSlash + earlierText + earlierValues.join('').length)
  return start === -1 ? value : tail.slice(start, start + value.length)
}
