import { InvalidDeclaration, MissingPlugin, NoBody } from '../errors/catalogue.js'
import { aCount, checkOptions, mediaTypes } from '../errors/options.js'
import { refuse } from '../schema/check.js'
import { Unreadable } from '../text/sent.js'
import { MULTIPART } from '../util/media-types.js'
import { invalid } from './declared.js'
import { hasMultipart } from './form.js'
import { ABSENT, type Source } from './source.js'

const FILE_OPTIONS = { maxSize: aCount, types: mediaTypes }
const FILES_OPTIONS = { ...FILE_OPTIONS, maxCount: aCount }

function fileSource(multiple: boolean): Source {
  return (parameters, { route, key, where }) => {
    const [name = key, options, ...surplus] =
      typeof parameters[0] === 'object' ? [undefined, ...parameters] : parameters
    if (typeof name !== 'string' || name === '' || surplus.length > 0) {
      throw new InvalidDeclaration(
        where,
        'expected (name?, options?), with a name that is not empty'
      )
    }
    const {
      maxSize = route.bodyLimit,
      types,
      maxCount = route.settings.limits.files
    } = checkOptions(
      where,
      options,
      (multiple ? FILES_OPTIONS : FILE_OPTIONS) as typeof FILES_OPTIONS
    )
    if (!route.hasBody) throw new NoBody(where)
    if (!hasMultipart(route.scope)) throw new MissingPlugin(where, '@fastify/multipart')

    const place = { in: 'form', name } as const
    const refused = (code: string, message: string): unknown =>
      invalid(place, refuse(code, message).problems)
    return {
      place,
      inputs: [{ ...place, required: true }],
      body: {
        raw: false,
        mediaTypes: [MULTIPART],
        file: {
          name,
          where,
          multiple,
          maxSize,
          maxCount,
          types: types?.map(type => type.toLowerCase())
        }
      },
      optional: false,
      absent: () => refused('required', 'is required'),
      read({ body }) {
        const files = body?.files?.get(name)
        if (files === undefined) return ABSENT
        const unreadable = files.find(file => file instanceof Unreadable)
        if (unreadable !== undefined) return refused(unreadable.code, unreadable.message)
        if (multiple) return [...files]
        return files.length === 1 ? files[0] : refused('duplicate', 'must be a single file')
      }
    }
  }
}

export const file = fileSource(false)
export const files = fileSource(true)
