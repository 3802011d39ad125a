// From the bytes of a part to the value of a field.
import { refuse, type Refusal } from '../../../schema/check/check.js'
import { parseJsonField } from '../../../text/read/json.js'
import { charsetOf, UTF8, type Charset } from '../../../text/wire/charsets.js'
import { notEncodedAs } from '../../../text/wire/sent.js'
import { isJsonType } from '../../../util/media-types.js'
import { charsetLabelIn, namesIn } from './part-headers.js'
import type { Part } from './parts.js'

export const TRANSFER_ENCODED = refuse(
  'encoding',
  'must be sent as it is, in a form with no Content-Transfer-Encoding'
)

export function badName(charset: Charset): Refusal {
  return refuse('encoding', `must have its name encoded as ${charset.name}`)
}

function valueOf(part: Part, bytes: Buffer, formCharset: Charset): unknown {
  if (part.isTransferEncoded) return TRANSFER_ENCODED
  if (part.value !== undefined) return part.value

  const isJson = isJsonType(part.mediaType)
  const label = charsetLabelIn(part.headers)
  // JSON is UTF-8 unless it says otherwise, whatever the form is.
  const charset = label === undefined && !isJson ? formCharset : charsetOf(label)
  const text = charset?.decode(bytes)
  if (text === undefined) return notEncodedAs((charset ?? UTF8).name)
  return isJson ? parseJsonField(text.replace(/^\ufeff/, '')) : text
}

export function fieldOf(
  part: Part,
  bytes: Buffer,
  charset: Charset
): [name: string, value: unknown] {
  const names = namesIn(part.headers, charset, part)
  if (names === undefined) return [part.name, badName(charset)]
  return [names.name, valueOf(part, bytes, charset)]
}
