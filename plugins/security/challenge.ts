import { rule, type OptionRule } from '../options.js'

function matching(expected: string, pattern: RegExp): OptionRule {
  return rule(expected, value => typeof value === 'string' && pattern.test(value))
}

/** What can stand between the quotes of a challenge. */
export const aPrintableText = matching('printable ASCII', /^[ -~]+$/)

/** The form of a scheme, a header's name and a cookie's name (RFC 9110, section 5.6.2). */
export function aToken(expected: string): OptionRule {
  return matching(expected, /^[\w!#$%&'*+.^`|~-]+$/)
}

export const aHeaderName = aToken('a header name')

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`
}

/** A value for WWW-Authenticate, such as `Bearer realm="api"`. */
export function challengeOf(scheme: string, parameters: Record<string, string>): string {
  const pairs = Object.entries(parameters).map(([name, value]) => `${name}=${quote(value)}`)
  return `${scheme} ${pairs.join(', ')}`
}
