// The places that `arg.param` looks in.
import { URLENCODED } from '../util/media-types.js'
import { unique } from '../util/objects.js'
import { bodyReader } from './body.js'
import type { Declared } from './declared.js'
import { formReader, hasMultipart } from './form.js'
import { pathReader } from './path.js'
import { queryReader } from './query.js'
import type { Reader, Site } from './source.js'

export type ParamDeclaration = Declared<{ separator?: string | false; defaults?: boolean }>

/**
 * The readers of the places that the route has, in the order tried.
 * @param inPath The path parameters to read.
 */
export function readersOf(declaration: ParamDeclaration, inPath: string[], site: Site): Reader[] {
  const { hasBody, scope } = site.route
  const hasForms = hasMultipart(scope) || scope.hasContentTypeParser(URLENCODED)
  return [
    ...(inPath.length > 0 ? [pathReader(inPath, declaration, site)] : []),
    queryReader(declaration, site),
    ...(hasBody && hasForms ? [formReader(declaration, site)] : []),
    ...(hasBody ? [bodyReader(declaration, site)] : [])
  ]
}

/** What a reader of several places takes over from them. */
export function together(alternatives: Reader[]): Pick<Reader, 'alternatives' | 'inputs' | 'body'> {
  const types = alternatives.flatMap(({ body }) => (body?.raw === false ? body.mediaTypes : []))
  return {
    alternatives,
    inputs: alternatives.flatMap(reader => reader.inputs),
    ...(types.length > 0 && { body: { raw: false, mediaTypes: unique(types) } })
  }
}
