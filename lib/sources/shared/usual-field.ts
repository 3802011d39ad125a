// Most fields are sent in one way: plain text under their own name, which is valid. The readers
// that know every way are shared closures, and a server pays for each that it calls, since its
// sockets have pushed them out of the processor's caches. So each name gets a generated function
// for the usual way, in which the engine inlines the reader of the type and Ajv's validator.
import type { CompiledSchema } from '../../schema/schemas.js'
import type { Fields } from '../../text/wire/sent.js'
import { js, ownValue, Scope } from '../../util/codegen.js'
import { cached } from '../../util/objects.js'
import type { Incoming, Reader } from '../source.js'
import type { Binding } from './declared.js'

export interface UsualField {
  fieldsOf(incoming: Incoming): Fields
  /** Whether the value under the name is all there is to read, and means what it says. */
  isUsual(sent: unknown, fields: Fields): boolean
  /** Gives a scalar, a new list of scalars, or `undefined` to leave the field to `readInFull`. */
  readUsual(sent: unknown): unknown
  compileShortcut: CompiledSchema['compileShortcut']
  bind: Binding['bind']
  readInFull: Reader['read']
}

type MakeReader = (field: UsualField) => Reader['read']

function makerFor(name: string): MakeReader {
  return new Scope().evaluate(js`field => {
    const { fieldsOf, isUsual, readUsual, compileShortcut, bind, readInFull } = field
    let shortcut
    return function readField (incoming) {
      const fields = fieldsOf(incoming)
      const sent = ${ownValue(js`fields`, name)}
      const read = isUsual(sent, fields) ? readUsual(sent) : undefined
      if (read === undefined) return readInFull(incoming)
      return (shortcut ??= compileShortcut())(read) ? read : bind(read)
    }
  }`)
}

/** Many routes read the same names. */
const makers = new Map<string, MakeReader>()

export function usualFieldReader(name: string, field: UsualField): Reader['read'] {
  return cached(makers, name, () => makerFor(name))(field)
}
