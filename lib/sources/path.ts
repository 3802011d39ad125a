import { InvalidSchema, NoSuchParam } from '../errors/catalogue.js'
import type { Dialect } from '../text/reader.js'
import { Escaped } from '../text/sent.js'
import { isObjectSchema } from '../text/variants.js'
import { getOwn, type Dictionary } from '../util/objects.js'
import { declared } from './declared.js'
import { paramsOf, withEscapes } from './raw-url.js'
import type { Incoming, Site, Source } from './source.js'
import { readsWholeSource, STRING, TEXT_OPTIONS, textSource } from './text.js'

export const PATH_DIALECT: Dialect = { keepsEmpty: false, commas: 'unescaped', isForm: false }

/** Makes the function that gives a parameter as sent, matrix variables and all. */
export function paramReader(name: string, { route, where }: Site): (incoming: Incoming) => unknown {
  const position = paramsOf(route.url).get(name)
  if (position === undefined) throw new NoSuchParam(where, name)
  return ({ request }) => {
    const value = getOwn(request.params as Dictionary, name)
    return typeof value === 'string' && /[,;]/.test(value)
      ? withEscapes(value, request, position)
      : value
  }
}

export function splitAtSemicolons(sent: unknown): Escaped[] | undefined {
  if (typeof sent === 'string') return new Escaped(sent, sent).split(';')
  return sent instanceof Escaped ? sent.split(';') : undefined
}

export const path: Source = (parameters, site) => {
  const { route } = site
  const declaration = declared(parameters, site, TEXT_OPTIONS, STRING)
  const whole = readsWholeSource(declaration)
  if (!whole && isObjectSchema(declaration.schema.node)) {
    throw new InvalidSchema(
      site.where,
      'one path parameter cannot hold an object. Leave the name out to bind all parameters'
    )
  }

  const valueReader = (name: string): ((incoming: Incoming) => unknown) => {
    const read = paramReader(name, site)
    return incoming =>
      route.matrixParams.has(name) ? splitAtSemicolons(read(incoming))?.[0] : read(incoming)
  }
  const readers = (whole ? [...paramsOf(route.url).keys()] : [declaration.name ?? site.key]).map(
    name => ({ name, read: valueReader(name) })
  )
  const reader = textSource(
    {
      in: 'path',
      dialect: PATH_DIALECT,
      fields: incoming =>
        Object.fromEntries(readers.map(({ name, read }) => [name, read(incoming)])),
      field: readers[0]?.read
    },
    declaration,
    site
  )

  const lacking = reader.inputs.find(
    input => input.required && !readers.some(({ name }) => name === input.name)
  )
  if (lacking !== undefined) throw new NoSuchParam(site.where, lacking.name)
  return reader
}
