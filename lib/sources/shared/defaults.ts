import { aBoolean } from '../../errors/options.js'
import { valueOf } from '../../outcome.js'
import type { CompiledSchema } from '../../schema/schemas.js'
import type { Incoming, Reader } from '../source.js'
import { bindingOf, type Binding } from './declared.js'

/** For the sources that a PATCH is sent in: the body, a form and the query. */
export const DEFAULTS_OPTION = { defaults: aBoolean }

/**
 * RFC 7396: a key that is left out is left as it is. With any other method, the type would only let
 * a client turn the defaults off.
 */
export function isMergePatch({ body, request }: Incoming): boolean {
  return body?.mediaType === 'application/merge-patch+json' && request.method === 'PATCH'
}

/** The binding under which what was not sent and is not required stays absent. */
export function bindingWithoutDefaults(
  place: Reader['place'],
  schema: CompiledSchema,
  whole = false
): Binding {
  const binding = bindingOf(place, schema.withoutDefaults(), whole)
  // An argument is a key too. One that is not optional keeps its default, as its type promises.
  return schema.node.optional === true ? { ...binding, absent: () => valueOf(undefined) } : binding
}
