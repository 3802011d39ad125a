import { InvalidDeclaration, RawMultipart } from '../errors/catalogue.js'
import type { FileRule } from '../sources/source.js'
import { MULTIPART } from '../util/media-types.js'
import { unique } from '../util/objects.js'
import type { Plan } from './plan.js'

/** What all the arguments of a route together need of the body. */
export interface BodyNeeds {
  raw: boolean
  /** The media types that some argument reads parsed. Empty if the bytes are all that is read. */
  mediaTypes: string[]
  files: FileRule[]
  /** Whether the parts of a multipart body are read here, not by a parser of the app. */
  readsParts: boolean
  /** Whether a body of JSON Lines is left for the handler's loop. */
  streams: boolean
}

export function bodyNeedsOf({ readers }: Plan, label: string): BodyNeeds | undefined {
  const needs = readers.flatMap(reader => reader.body ?? [])
  if (needs.length === 0) return undefined
  const raw = needs.some(need => need.raw)
  const parsed = needs.filter(need => !need.raw)

  const streamed = readers.find(
    ({ body }) => body?.raw === false && body.mediaTypes.every(type => type === MULTIPART)
  )
  if (raw && streamed !== undefined) {
    throw new RawMultipart(`${label}, argument "${streamed.place.name}"`)
  }
  const streams = parsed.some(need => need.streams)
  if (raw && streams) {
    throw new InvalidDeclaration(label, 'arg.lines() keeps no bytes for arg.rawBody(). Remove one')
  }
  const mediaTypes = unique(
    parsed.flatMap(need => need.mediaTypes).filter(type => !raw || type !== MULTIPART)
  )
  const readsParts =
    mediaTypes.includes(MULTIPART) &&
    readers.some(({ inputs }) => inputs.some(input => input.in === 'form'))
  return { raw, mediaTypes, files: parsed.flatMap(need => need.file ?? []), readsParts, streams }
}
