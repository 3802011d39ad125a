import { InvalidOption } from '../errors/catalogue.js'
import { aName } from '../errors/options.js'
import { addField, BARE, type Fields } from '../text/sent.js'
import type { Dictionary } from '../util/objects.js'
import { declared } from './declared.js'
import { paramReader, PATH_DIALECT, splitAtSemicolons } from './path.js'
import { paramsOf, usesSemicolonDelimiter } from './raw-url.js'
import type { Source } from './source.js'
import { STRING, TEXT_OPTIONS, textSource } from './text.js'

function variablesOf(param: unknown): Fields {
  const fields: Dictionary = Object.create(null)
  for (const pair of splitAtSemicolons(param)?.slice(1) ?? []) {
    const equals = pair.mask.indexOf('=')
    if (equals !== -1) addField(fields, pair.text.slice(0, equals), pair.slice(equals + 1))
    else if (pair.text !== '') addField(fields, pair.text, BARE)
  }
  return fields
}

export const matrix: Source = (parameters, site) => {
  const { route, where } = site
  const declaration = declared(parameters, site, { ...TEXT_OPTIONS, of: aName }, STRING)
  const params = [...paramsOf(route.url).keys()]
  const { of = params.length === 1 ? params[0] : undefined } = declaration.options
  if (of === undefined) {
    throw new InvalidOption(
      where,
      'option "of" must name the path parameter that carries the variable'
    )
  }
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
