import type { FastifyInstance } from 'fastify'
import { MissingPlugin, NoBody } from '../errors/catalogue.js'
import { UTF8 } from '../text/escapes.js'
import type { Fields } from '../text/sent.js'
import { needsSecondLook, respell } from '../text/urlencoded.js'
import { MULTIPART, URLENCODED } from '../util/media-types.js'
import { isObject } from '../util/objects.js'
import { declared } from './declared.js'
import type { Incoming, Source } from './source.js'
import { JSON_OPTION, STRING, TEXT_OPTIONS, textSource } from './text.js'

const NO_FIELDS: Fields = {}

export function hasMultipart(scope: FastifyInstance): boolean {
  return scope.hasRequestDecorator('isMultipart')
}

/** A multipart form has been read by the time that a reader runs. */
function formFields({ request, body }: Incoming): Fields {
  if (body?.form !== undefined) return body.form
  if (body?.mediaType !== URLENCODED || !isObject(request.body)) return NO_FIELDS
  const raw = body.bytes!().toString('latin1')
  const asParserSaw = (text: string): string =>
    /[\x80-\xff]/.test(text) ? Buffer.from(text, 'latin1').toString() : text
  return (body.form = needsSecondLook(raw)
    ? respell(request.body, raw, body.charset ?? UTF8, asParserSaw)
    : request.body)
}

export const form: Source = (parameters, site) => {
  const { scope, hasBody } = site.route
  const declaration = declared(parameters, site, { ...TEXT_OPTIONS, ...JSON_OPTION }, STRING)
  if (!hasBody) throw new NoBody(site.where)
  const mediaTypes = [
    ...(scope.hasContentTypeParser(URLENCODED) ? [URLENCODED] : []),
    ...(hasMultipart(scope) ? [MULTIPART] : [])
  ]
  if (mediaTypes.length === 0) {
    throw new MissingPlugin(site.where, '@fastify/formbody or @fastify/multipart')
  }

  const reader = textSource(
    { in: 'form', dialect: { keepsEmpty: true, commas: 'none', isForm: true }, fields: formFields },
    declaration,
    site
  )
  return { ...reader, body: { raw: false, mediaTypes } }
}
