import type { FastifyInstance } from 'fastify'
import { InvalidSchema, MissingPlugin, NoBody } from '../errors/catalogue.js'
import { reachable } from '../schema/model/node.js'
import type { Limits } from '../settings.js'
import type { Fields } from '../text/wire/sent.js'
import { formFieldsOf } from '../text/wire/urlencoded.js'
import { MULTIPART, URLENCODED } from '../util/media-types.js'
import { isObject } from '../util/objects.js'
import { declared, READ_ONLY_OPTION, type Declared } from './shared/declared.js'
import { DEFAULTS_OPTION } from './shared/defaults.js'
import { JSON_OPTION, STRING, TEXT_OPTIONS, textSource, type TextOptions } from './shared/text.js'
import type { Incoming, Input, Reader, Site, Source } from './source.js'

const OPTIONS = { ...TEXT_OPTIONS, ...JSON_OPTION, ...DEFAULTS_OPTION, ...READ_ONLY_OPTION }
const NO_FIELDS: Fields = {}

export function hasMultipart(scope: FastifyInstance): boolean {
  return scope.hasRequestDecorator('isMultipart')
}

/** A multipart form has been read by the time that a reader runs. */
function formFields({ request, body }: Incoming, limits: Limits): Fields {
  if (body?.form !== undefined) return body.form
  if (body?.mediaType !== URLENCODED || !isObject(request.body)) return NO_FIELDS
  // The body's charset is UTF-8 also where none was declared, and then a field may name one.
  const declaresCharset = /;\s*charset=/i.test(request.headers['content-type'] ?? '')
  const raw = { bytes: body.bytes!(), charset: declaresCharset ? body.charset : undefined }
  return (body.form = formFieldsOf(request.body, raw, limits.escapedFields))
}

/** OpenAPI writes a file as a string of this format, but a field that is a file is refused. */
function refuseFile({ name, schema, json }: Input, { where }: Site): void {
  if (json === true || !reachable([schema!]).some(node => node.written.format === 'binary')) return
  const field = name === '' ? 'a field' : `the field ${JSON.stringify(name)}`
  throw new InvalidSchema(
    where,
    `${field} has format "binary", which stands for a file. ` +
      'Take it out of the schema, and declare it with arg.file() or arg.files()'
  )
}

export function formReader(declaration: Declared<TextOptions>, site: Site): Reader {
  const { scope, hasBody, settings } = site.route
  if (!hasBody) throw new NoBody(site.where)
  const mediaTypes = [
    ...(scope.hasContentTypeParser(URLENCODED) ? [URLENCODED] : []),
    ...(hasMultipart(scope) ? [MULTIPART] : [])
  ]
  if (mediaTypes.length === 0) {
    throw new MissingPlugin(site.where, '@fastify/formbody or @fastify/multipart')
  }

  const reader = textSource(
    {
      in: 'form',
      dialect: { keepsEmpty: true, commas: 'none', isForm: true },
      fields: incoming => formFields(incoming, settings.limits)
    },
    declaration,
    site
  )
  for (const input of reader.inputs) refuseFile(input, site)
  return { ...reader, body: { raw: false, mediaTypes } }
}

export const form: Source = (parameters, site) =>
  formReader(declared(parameters, site, OPTIONS, STRING), site)
