import { JSON_TYPE } from '../../util/media-types.js'

export interface ContentType {
  /** In lower case. Empty if the header is missing or malformed. */
  mediaType: string
  charsetLabel?: string | undefined
  boundary?: string | undefined
}

const PLAIN_JSON: ContentType = { mediaType: JSON_TYPE }
const MALFORMED: ContentType = { mediaType: '' }

const MEDIA_TYPE = /^[\t ]*([\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+)[\t ]*(?=;|$)/
/** A name, then maybe a quoted or a bare value. It takes all up to the next parameter. */
const PARAMETER = /;[\t ]*([^;=]*)(?:="((?:[^"\\]|\\.)*)"?[^;]*|=([^;]*))?/g

/** The first value of each parameter, by its name in lower case. */
function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>()
  for (const [, sentName, quoted, bare] of header.matchAll(PARAMETER)) {
    const name = sentName!.toLowerCase()
    const value = quoted?.replace(/\\(.)/g, '$1') ?? (bare?.trimEnd() || undefined)
    if (value !== undefined && !parameters.has(name)) parameters.set(name, value)
  }
  return parameters
}

/** Reads as Node's `MIMEType` does, which takes quadratic time over a run of spaces. */
export function parseContentType(header: string = ''): ContentType {
  if (header === JSON_TYPE || header === 'application/json; charset=utf-8') return PLAIN_JSON
  const mediaType = MEDIA_TYPE.exec(header)?.[1]?.toLowerCase()
  if (mediaType === undefined) return MALFORMED
  if (!header.includes(';')) return { mediaType }
  const parameters = parametersOf(header)
  return {
    mediaType,
    charsetLabel: parameters.get('charset'),
    boundary: parameters.get('boundary')
  }
}
