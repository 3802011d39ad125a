import { NoBody } from '../errors/catalogue.js'
import { aBoolean, mediaTypes as mediaTypeList } from '../errors/options.js'
import { refuseDepth } from '../schema/schemas.js'
import { keyCutter } from '../text/keys.js'
import { misread, Misread } from '../text/sent.js'
import { JSON_TYPE, matchesMediaType } from '../util/media-types.js'
import { getOwn, isObject, type Dictionary } from '../util/objects.js'
import { isDeeperThan } from '../util/plain-data.js'
import { bindingOf, declared } from './declared.js'
import type { Incoming, Source } from './source.js'
import { readerFor } from './text.js'

const NOT_IN_AN_OBJECT = misread('type', 'must be a field of an object')

/** The keys that lead to a field: `items[0].name` gives `items`, `0` and `name`. */
export function fieldPath(name: string): string[] {
  const cut = keyCutter([])
  const path: string[] = []
  for (let rest = `.${name}`; rest !== '';) [path[path.length], rest] = cut(rest)
  return path
}

function fieldReader(name: string): (body: unknown) => unknown {
  const path = fieldPath(name)
  return body => {
    if (isObject(body) && Object.hasOwn(body, name)) return body[name]
    let value = body
    for (const key of path) {
      if (value === undefined || value === null) return undefined
      if (!isObject(value) && !(Array.isArray(value) && /^\d+$/.test(key))) return NOT_IN_AN_OBJECT
      value = getOwn(value as Dictionary, key)
    }
    return value
  }
}

export const body: Source = (parameters, site) => {
  const {
    name,
    schema,
    options: { types = [], coerce = false }
  } = declared(parameters, site, { types: mediaTypeList, coerce: aBoolean }, true)
  if (!site.route.hasBody) throw new NoBody(site.where)
  const mediaTypes = [JSON_TYPE].concat(types.map(type => type.toLowerCase()))
  const { place, optional, absent, faultOf, bind } = bindingOf(
    { in: 'body', name: name ?? '' },
    schema
  )
  const pick = name === undefined ? undefined : fieldReader(name)

  const { jsonDepth } = site.route.settings.limits
  const text = coerce
    ? readerFor(schema, { keepsEmpty: true, commas: 'none', isForm: false }, site)
    : undefined
  function coerced(value: unknown): unknown {
    if (value === undefined || value instanceof Misread) return value
    return isDeeperThan(jsonDepth, value)
      ? new Misread(refuseDepth(jsonDepth).problems)
      : text!.read([{ rest: '', value }], 0)
  }

  function readUnchecked({ request, body: received }: Incoming): unknown {
    if (received !== undefined) {
      if (!matchesMediaType(mediaTypes, received.mediaType)) return undefined
      if (received.unreadable !== undefined) {
        return misread(received.unreadable.code, received.unreadable.message)
      }
    }
    const value = pick === undefined ? request.body : pick(request.body)
    return text === undefined ? value : coerced(value)
  }

  return {
    place,
    optional,
    absent,
    faultOf,
    inputs: [{ in: 'body', name: place.name, required: !optional, schema: schema.node }],
    body: { raw: false, mediaTypes },
    readUnchecked,
    read: incoming => bind(readUnchecked(incoming))
  }
}
