// This folder turns keys and strings into the JSON value that a schema describes, which
// ../schema/ then judges. At start-up a schema is split into variants, each of one type, and each
// variant gets the reader of its type. A union tries the readers of its variants.
import { ANYTHING, type SchemaNode } from '../../schema/model/node.js'
import { allowsNull, variantsOf, type Variant } from '../../schema/model/variants.js'
import { cached, unique } from '../../util/objects.js'
import { withBlankAsNull } from './blanks.js'
import { jsonReader } from './json.js'
import { listReader } from './list.js'
import { objectReader } from './object.js'
import type { Standing, Rules, TextReader } from './reader.js'
import { scalarReader } from './scalar.js'
import { unionReader } from './union.js'
import { untypedReader } from './untyped.js'

const UNTYPED: Variant = { type: 'any', parts: [ANYTHING] }

/** All references to a schema share its reader, and so what that has read. */
function behindReferences(node: SchemaNode): SchemaNode {
  const { allOf, written, refinements, isPreprocessed, isNeverBlank } = node
  const saysNoMore = Object.keys(written).every(keyword => /^(?:\$ref|description)$/.test(keyword))
  const isReference = allOf?.length === 1 && '$ref' in written
  const addsNothing = saysNoMore && refinements === undefined && !isPreprocessed && !isNeverBlank
  return isReference && addsNothing ? behindReferences(allOf[0]!) : node
}

/** Compiles the reader of a schema for one source. */
export function textReader(root: SchemaNode, rules: Rules, rootPosition?: Standing): TextReader {
  const ids = new Map<SchemaNode, number>()
  const readers = new Map<string, TextReader>()

  function variantReader(variant: Variant, position: Standing | undefined): TextReader {
    switch (variant.type) {
      case 'any':
        return untypedReader(variant, rules, readerOf)
      case 'array':
        return listReader(variant, rules, readerOf, position)
      case 'object':
        return objectReader(variant, rules, readerOf)
      default:
        return scalarReader(variant, rules)
    }
  }

  function build(nodes: readonly SchemaNode[], position?: Standing, isJson = false): TextReader {
    const variants = variantsOf(nodes)
    const options = variants.map(variant => ({ variant, reader: variantReader(variant, position) }))
    let reader =
      options.length > 1
        ? unionReader(options, nodes, rules, readerOf)
        : // A schema that allows nothing still has to be given the value, to refuse it.
          (options[0]?.reader ?? variantReader(UNTYPED, position))
    if (isJson) reader = jsonReader(rules.limits, reader.takes)
    const blankMayBeNull = rules.hasUntouchedFields && position !== 'source'
    return blankMayBeNull && variants.some(allowsNull) ? withBlankAsNull(reader) : reader
  }

  function readerOf(given: readonly SchemaNode[], position?: Standing): TextReader {
    const nodes = given.length === 0 ? [ANYTHING] : unique(given.map(behindReferences))
    const key = `${position} ${nodes.map(node => cached(ids, node, () => ids.size)).join()}`
    return cached(readers, key, () => {
      // A recursive schema meets this stand-in while its reader is being built.
      const standIn = {} as TextReader
      readers.set(key, standIn)
      return Object.assign(standIn, build(nodes, position))
    })
  }

  return build([root], rootPosition, rules.json === 'always')
}
