import type { SchemaNode } from '../schema/node.js'
import { ANYTHING } from '../schema/parse.js'
import { cached } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'
import { listReader } from './read-list.js'
import { objectReader } from './read-object.js'
import { scalarReader } from './read-scalar.js'
import { unionReader, type ValidatorOf } from './read-union.js'
import type { Rules, TextReader } from './reader.js'
import { variantsOf, type Variant } from './variants.js'

/** Compiles the reader of a schema for one source. */
export function textReader(root: SchemaNode, rules: Rules, validatorOf: ValidatorOf): TextReader {
  const ids = new Map<SchemaNode, number>()
  const readers = new Map<string, TextReader>()

  /** Where the schema gives no type, the keys decide: nested ones make an object, and repeated ones a list. */
  function untypedReader(variant: Variant): TextReader {
    const scalar = scalarReader(variant, rules)
    const list = listReader(variant, { ...rules, separator: false }, readerOf)
    const object = objectReader(variant, rules, readerOf)
    return {
      readText: scalar.readText,
      takes: () => true,
      read(entries, depth) {
        if (entries.length === 1 && entries[0]!.rest === '') return scalar.read(entries, depth)
        return (entries.every(({ rest }) => /^$|^\[\d*\]/.test(rest)) ? list : object).read(
          entries,
          depth
        )
      }
    }
  }

  function variantReader(variant: Variant): TextReader {
    if (variant.type === 'any') return untypedReader(variant)
    if (variant.type === 'array') return listReader(variant, rules, readerOf)
    return variant.type === 'object'
      ? objectReader(variant, rules, readerOf)
      : scalarReader(variant, rules)
  }

  function build(nodes: SchemaNode[]): TextReader {
    const variants = variantsOf(nodes)
    // A schema that allows nothing still has to be given the value, to refuse it.
    if (variants.length <= 1) {
      return variantReader(variants[0] ?? { type: 'any', parts: [ANYTHING] })
    }
    const options = variants.map(variant => ({
      variant,
      reader: variantReader(variant),
      validators: variant.parts.map(validatorOf).reverse()
    }))
    return unionReader(options, nodes.map(validatorOf))
  }

  function readerOf(given: SchemaNode[]): TextReader {
    const nodes = given.length === 0 ? [ANYTHING] : given
    const key = fingerprint([...new Set(nodes.map(node => cached(ids, node, () => ids.size)))])
    return cached(readers, key, () => {
      // A recursive schema meets this stand-in while its reader is being built.
      readers.set(key, {
        read: (entries, depth) => reader.read(entries, depth),
        takes: rest => reader.takes(rest)
      })
      const reader = build(nodes)
      return reader
    })
  }

  return readerOf([root])
}
