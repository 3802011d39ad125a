import type { FastifyReply } from 'fastify'
import { InvalidReply } from '../errors/catalogue.js'
import { invoke, valueOf, type Outcome } from '../outcome.js'
import { essenceOf, isJsonType, JSON_TYPE } from '../util/media-types.js'
import { encoded } from './encode.js'
import { chooseMediaType, mediaTypesOf, withCharset } from './negotiate.js'
import type { JsonBody, Representation } from './plan.js'
import { shapingOf } from './shaping.js'

const JSON_IN_UTF8 = withCharset(JSON_TYPE)

/** Their keys would be read as those of any object, and `{}` sent for a schema that requires none. */
function isBytesOrStream(value: object): boolean {
  return ArrayBuffer.isView(value) || Symbol.asyncIterator in value || value instanceof Response
}

/** It stays data for the app's `preSerialization` hooks, but no other serializer gets it. */
function asJson(data: unknown, reply: FastifyReply): Outcome {
  const type = reply.getHeader('content-type')
  if (type === undefined || !isJsonType(essenceOf(String(type)))) reply.type(JSON_IN_UTF8)
  reply.serializer(JSON.stringify)
  return valueOf(data)
}

/** It gives bytes, which no envelope wraps and no second mask reads. */
function asOther(
  data: unknown,
  other: Representation,
  reply: FastifyReply,
  label: string
): Outcome {
  const { mediaType, write } = other
  function asBytes(written: unknown): Outcome {
    const isText = typeof written === 'string'
    if (!isText && !(written instanceof Uint8Array)) {
      throw new InvalidReply(label, `the function for ${mediaType} gave neither text nor bytes`)
    }
    reply.header('content-type', isText ? withCharset(mediaType) : mediaType)
    return valueOf(isText ? Buffer.from(written) : written)
  }
  return invoke(async () => {
    const mask = await shapingOf(reply)?.maskOf(reply.request)
    return asBytes(await write(mask ? JSON.parse(mask(JSON.stringify(data))) : data))
  })
}

/** Gives the payload for a handler's value. It throws for one that may not be sent. */
export function jsonPayload(
  value: unknown,
  body: JsonBody,
  reply: FastifyReply,
  label: string
): Outcome {
  if (typeof value === 'object' && value !== null && isBytesOrStream(value)) {
    throw new InvalidReply(label, 'bytes or a stream stand in the place of a JSON value')
  }
  const data = encoded(value, body.encoder, label, 'reply')
  if (body.representations.length === 0) return asJson(data, reply)

  const chosen = chooseMediaType(mediaTypesOf(body), reply)
  const other = body.representations.find(({ mediaType }) => mediaType === chosen)
  return other === undefined ? asJson(data, reply) : asOther(data, other, reply, label)
}
