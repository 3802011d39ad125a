import type { Variant } from '../../schema/model/variants.js'
import { isPlainObject } from '../../util/objects.js'
import { listReader } from './list.js'
import { objectReader } from './object.js'
import type { ReaderOf, Rules, TextReader } from './reader.js'
import { scalarReader } from './scalar.js'

const NO_KEY_OR_AN_INDEX = /^$|^\[\d*\]/

/** Where the schema gives no type, nested keys make an object, and repeated ones a list. */
export function untypedReader(variant: Variant, rules: Rules, readerOf: ReaderOf): TextReader {
  const asWritten: Rules = { ...rules, separator: false, json: 'never' }
  const scalar = scalarReader(variant, asWritten)
  const list = listReader(variant, asWritten, readerOf)
  const object = objectReader(variant, asWritten, readerOf)
  return {
    readOne(sent, memo) {
      if (typeof sent !== 'object' || rules.isBody) return scalar.readOne(sent)
      // The app's parser has nested the keys, and there may be marked text among the values.
      if (Array.isArray(sent)) return list.readOne(sent, memo)
      return (isPlainObject(sent) ? object : scalar).readOne(sent, memo)
    },
    readMany(entries, memo) {
      const isList = entries.every(({ rest }) => NO_KEY_OR_AN_INDEX.test(rest))
      return (isList ? list : object).readMany(entries, memo)
    },
    takes: () => true
  }
}
