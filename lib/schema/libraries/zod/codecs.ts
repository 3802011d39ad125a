// The way back through Zod's pipes, for replies.
import { cached, type Dictionary } from '../../../util/objects.js'
import { encodedBy } from '../marks.js'
import { partsIn, type Payload, type ZodType } from './internals.js'
import { coerces } from './text.js'

const isCodec = ({ _zod: { def } }: ZodType): boolean => def.reverseTransform !== undefined

/** Whether a part changes its value in a way that Zod cannot undo. */
export function isOneWay(part: ZodType): boolean {
  const { def } = part._zod
  if (def.type === 'transform') return true
  return def.type === 'pipe' && !isCodec(part) && coerces(def.out as ZodType)
}

/** From the output of a pipe to what its input side gives. That side is left to its own nodes. */
function wayBack({ _zod: { def } }: ZodType): (value: unknown) => unknown {
  const reverse = def.reverseTransform as
    ((value: unknown, payload: Payload) => unknown) | undefined
  return value => {
    const payload: Payload = { value: (def.out as ZodType).encode(value), issues: [] }
    const encoded = reverse === undefined ? payload.value : reverse(payload.value, payload)
    if (payload.issues.length > 0) throw new TypeError('The codec refused the value')
    return encoded
  }
}

const marks = new WeakMap<ZodType, Dictionary>()

/** What the JSON Schema of a pipe needs, if a value must be encoded to pass it backwards. */
export function markOfCodec(schema: ZodType): Dictionary | undefined {
  const { def } = schema._zod
  if (def.type !== 'pipe') return undefined
  const encodes = isCodec(schema) || partsIn(def.out as ZodType).some(isCodec)
  return encodes ? cached(marks, schema, () => encodedBy(wayBack(schema))) : undefined
}
