export const JSON_TYPE = 'application/json'
export const URLENCODED = 'application/x-www-form-urlencoded'
export const MULTIPART = 'multipart/form-data'
export const PLAIN_TEXT = 'text/plain'
export const JSON_LINES = 'application/jsonl'
/** The older name of JSON Lines. */
export const NDJSON = 'application/x-ndjson'
export const LINES_TYPES: readonly string[] = [JSON_LINES, NDJSON]

export function isJsonType(mediaType: string): boolean {
  return mediaType === JSON_TYPE || mediaType.endsWith('+json')
}

/** Patterns are media types or ranges such as `image/*`. JSON stands for every `+json` type too. */
export function matchesMediaType(patterns: readonly string[], mediaType: string): boolean {
  for (const pattern of patterns) {
    if (pattern === mediaType || pattern === '*/*') return true
    if (
      pattern === JSON_TYPE
        ? isJsonType(mediaType)
        : pattern.endsWith('/*') && mediaType.startsWith(pattern.slice(0, -1))
    ) {
      return true
    }
  }
  return false
}
