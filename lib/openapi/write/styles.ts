import { byInput, type Use } from '../../plan/inputs.js'
import type { SchemaNode } from '../../schema/model/node.js'
import { isFreeText, variantsOf } from '../../schema/model/variants.js'
import { JSON_TYPE, MULTIPART, URLENCODED } from '../../util/media-types.js'
import type { Dictionary } from '../../util/objects.js'

// How a client is told to write a list or an object as text, so that it is read as it was meant.

const QUERY_STYLES = new Map<unknown, string>([
  ['|', 'pipeDelimited'],
  [' ', 'spaceDelimited'],
  [',', 'form']
])

function mayBe(type: 'array' | 'object', { schema }: Pick<Use, 'schema'>): boolean {
  return schema !== undefined && variantsOf([schema]).some(variant => variant.type === type)
}

function itemsOf({ schema }: Use): SchemaNode[] {
  const parts = variantsOf([schema!]).flatMap(variant => variant.parts)
  return parts.flatMap(part => [part.items ?? [], part.tuple ?? []].flat())
}

function hasOwnSeparator(use: Use): boolean {
  return use.separator !== undefined && use.separator !== ',' && mayBe('array', use)
}

/** Clients join the items of a cookie with an escaped comma, at which free text is not split. */
function cookieNeedsJson(use: Use): boolean {
  if (mayBe('object', use) || hasOwnSeparator(use)) return true
  if (!mayBe('array', use) || use.separator === ',') return false
  const items = itemsOf(use).flatMap(item => variantsOf([item]))
  return items.length === 0 || items.some(item => isFreeText(item) || item.type === 'object')
}

/** In a path or a header, OpenAPI knows no separator but the comma. */
function isJoinedByHand(use: Use): boolean {
  return (use.in === 'path' || use.in === 'header') && hasOwnSeparator(use)
}

export function separatorNoteOf(use: Use): string | undefined {
  if (!isJoinedByHand(use) || use.separator === false) return undefined
  return `A list, with \`${String(use.separator)}\` between the items.`
}

function styleOf(use: Use): Dictionary {
  const { in: location, separator, whole } = use
  if (location === 'query' && mayBe('object', use)) {
    return { style: whole === true ? 'form' : 'deepObject', explode: true }
  }
  if (!mayBe('array', use)) return {}
  if (location === 'cookie') return { style: 'form', explode: false }
  if (location !== 'query') return {}
  // Repeated keys are read whatever the separator.
  const style = QUERY_STYLES.get(separator)
  return style === undefined ? { style: 'form', explode: true } : { style, explode: false }
}

/** The fields of a Parameter Object that hold a value's schema and examples. */
export function asParameter(use: Use, value: Dictionary): Dictionary {
  const isJson = use.json === true || (use.in === 'cookie' && cookieNeedsJson(use))
  if (isJson) return { content: { [JSON_TYPE]: value } }
  if (!isJoinedByHand(use)) return { ...styleOf(use), ...value }
  const example = value.example && [value.example].flat().join(use.separator || ',')
  return { example, schema: { type: 'string' } }
}

function holdsContainers(use: Use): boolean {
  return itemsOf(use).some(schema => mayBe('object', { schema }) || mayBe('array', { schema }))
}

/** How a field that is no plain text goes into a form. */
function encodingOfField(use: Use, mediaType: string): Dictionary | undefined {
  const { body } = use.reader
  const file = body?.raw === false ? body.file : undefined
  if (file !== undefined) return file.types && { contentType: file.types.join(', ') }

  const asJson = { contentType: JSON_TYPE }
  if (use.json === true) return asJson
  if (mayBe('object', use)) {
    return mediaType === MULTIPART ? asJson : { style: 'deepObject', explode: true }
  }
  if (!mayBe('array', use)) return undefined
  // Left to themselves, clients join the items with commas, and a form is not split at those.
  return holdsContainers(use) ? asJson : { style: 'form', explode: true }
}

/** The Encoding Objects of a form. */
export function encodingOf(uses: Use[], mediaType: string): Dictionary | undefined {
  if (mediaType !== MULTIPART && mediaType !== URLENCODED) return undefined
  const fields = byInput(uses.filter(use => use.name !== '')).map(([use]) => use!)
  const entries = fields
    .map(use => [use.name, encodingOfField(use, mediaType)] as const)
    .filter(([, encoding]) => encoding !== undefined)
  return entries.length === 0 ? undefined : Object.fromEntries(entries)
}
