import { InvalidOption } from '../errors/catalogue.js'
import { aName } from '../errors/options.js'
import { addField, BARE, type Fields } from '../text/wire/sent.js'
import type { Dictionary } from '../util/objects.js'
import { paramReader, PATH_DIALECT, splitAtSemicolons } from './path.js'
import { declared } from './shared/declared.js'
import { paramsOf, usesSemicolonDelimiter } from './shared/raw-url.js'
import { STRING, TEXT_OPTIONS, textSource } from './shared/text.js'
import type { Site, Source } from './source.js'

/** The `;name=value` pairs after a parameter's own value. */
function variablesOf(param: unknown): Fields {
  const fields: Dictionary = Object.create(null)
  for (const pair of splitAtSemicolons(param)?.slice(1) ?? []) {
    const equals = pair.mask.indexOf('=')
    if (equals !== -1) addField(fields, pair.text.slice(0, equals), pair.slice(equals + 1))
    else if (pair.text !== '') addField(fields, pair.text, BARE)
  }
  return fields
}

/** The path parameter that carries the variables: the one named, or else the only one. */
function carrierOf(named: string | undefined, { route, where }: Site): string {
  const params = [...paramsOf(route.url ?? '').keys()]
  if (named !== undefined) return named
  if (params.length === 1) return params[0]!
  throw new InvalidOption(
    where,
    'option "of" must name the path parameter that carries the variable'
  )
}

export const matrix: Source = (parameters, site) => {
  const { route, where } = site
  const declaration = declared(parameters, site, { ...TEXT_OPTIONS, of: aName }, STRING)
  const of = carrierOf(declaration.options.of, site)
  if (usesSemicolonDelimiter(route.scope)) {
    throw new InvalidOption(
      where,
      'matrix variables need the router option useSemicolonDelimiter turned off'
    )
  }

  const readParam = paramReader(of, site)
  route.matrixParams.add(of)
  const reader = textSource(
    { in: 'path', dialect: PATH_DIALECT, fields: incoming => variablesOf(readParam(incoming)) },
    declaration,
    site
  )
  return { ...reader, inputs: reader.inputs.map(input => ({ ...input, of })) }
}
