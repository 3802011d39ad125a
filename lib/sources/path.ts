import { InvalidSchema, NoSuchParam } from '../errors/catalogue.js'
import { isObjectSchema } from '../schema/model/variants.js'
import type { Dialect } from '../text/read/reader.js'
import { Escaped, type Fields } from '../text/wire/sent.js'
import { getOwn, type Dictionary } from '../util/objects.js'
import { declared, type Declared } from './shared/declared.js'
import { paramsOf, withEscapes } from './shared/raw-url.js'
import {
  readsWholeSource,
  STRING,
  TEXT_OPTIONS,
  textSource,
  type TextOrigin
} from './shared/text.js'
import type { Incoming, Reader, Site, Source } from './source.js'

export const PATH_DIALECT: Dialect = { keepsEmpty: false, commas: 'unescaped', isForm: false }

const parsedParams = ({ request }: Incoming): Fields => request.params as Fields
const hasDelimiter = (text: string): boolean => text.includes(',') || text.includes(';')

const PARSED = {
  fieldsOf: parsedParams,
  isUsual: (parsed: unknown): boolean => typeof parsed === 'string' && !hasDelimiter(parsed)
}

/** Outside a route, the parameters are whichever the caller gives. */
const GIVEN_PARAMS: TextOrigin = { in: 'path', dialect: PATH_DIALECT, fields: parsedParams }

/** Makes the function that gives a parameter as sent, matrix variables and all. */
export function paramReader(name: string, { route, where }: Site): (incoming: Incoming) => unknown {
  if (route.url === undefined) return ({ request }) => getOwn(request.params as Dictionary, name)
  const position = paramsOf(route.url).get(name)
  if (position === undefined) throw new NoSuchParam(where, name)
  return ({ request }) => {
    const value = getOwn(request.params as Dictionary, name)
    const needsRawUrl = typeof value === 'string' && hasDelimiter(value)
    return needsRawUrl ? withEscapes(value, request, position) : value
  }
}

export function splitAtSemicolons(sent: unknown): Escaped[] | undefined {
  if (typeof sent === 'string') return new Escaped(sent, sent).split(';')
  return sent instanceof Escaped ? sent.split(';') : undefined
}

/** Makes the function that gives a parameter without its matrix variables. */
function valueReader(name: string, site: Site): (incoming: Incoming) => unknown {
  const read = paramReader(name, site)
  const { matrixParams } = site.route
  return incoming =>
    matrixParams.has(name) ? splitAtSemicolons(read(incoming))?.[0] : read(incoming)
}

/** The reader of some of the parameters: of one, or of several as an object. */
export function pathReader(
  names: string[],
  declaration: Declared<{ separator?: string | false }>,
  site: Site
): Reader {
  if (!readsWholeSource(declaration) && isObjectSchema(declaration.schema.node)) {
    throw new InvalidSchema(
      site.where,
      'one path parameter cannot hold an object. Leave the name out to bind all parameters'
    )
  }
  const readers = names.map(name => ({ name, read: valueReader(name, site) }))
  const fields = (incoming: Incoming): Fields =>
    Object.fromEntries(readers.map(({ name, read }) => [name, read(incoming)]))
  const flat = readers[0] && { field: readers[0].read, parsed: PARSED }
  return textSource({ in: 'path', dialect: PATH_DIALECT, fields, flat }, declaration, site)
}

export const path: Source = (parameters, site) => {
  const declaration = declared(parameters, site, TEXT_OPTIONS, STRING)
  if (!readsWholeSource(declaration)) {
    return pathReader([declaration.name ?? site.key], declaration, site)
  }

  const { url } = site.route
  if (url === undefined) return textSource(GIVEN_PARAMS, declaration, site)
  const names = [...paramsOf(url).keys()]
  const reader = pathReader(names, declaration, site)
  const lacking = reader.inputs.find(input => input.required && !names.includes(input.name))
  if (lacking !== undefined) throw new NoSuchParam(site.where, lacking.name)
  return reader
}
