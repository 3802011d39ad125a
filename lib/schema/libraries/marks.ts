// What a library's schema tells the text rules, and JSON Schema has no word for. It travels in
// keywords of ours, which become fields of the nodes and are never published.
import type { Dictionary } from '../../util/objects.js'
import { reachable, type SchemaNode } from '../model/node.js'

const PREPROCESSED = 'x-preprocessed'
const NEVER_BLANK = 'x-never-blank'

/** For a value that a function of the app gets before its schema does. */
export const IS_PREPROCESSED = { [PREPROCESSED]: true }

/** For a string that stands for another type, so that a blank is absent. */
export const IS_NEVER_BLANK = { [NEVER_BLANK]: true }

const ENCODED = 'x-encoded'
const encoders: Array<SchemaNode['encode']> = []

/** For a value that has a codec. A keyword holds only JSON, so it holds the function's number. */
export function encodedBy(encode: SchemaNode['encode']): Dictionary {
  return { [ENCODED]: encoders.push(encode) - 1 }
}

export function readMarks(root: SchemaNode): void {
  const nodes = reachable([root])
  for (const node of nodes) {
    if (PREPROCESSED in node.written) node.isPreprocessed = true
    if (NEVER_BLANK in node.written) node.isNeverBlank = true
    if (ENCODED in node.written) node.encode = encoders[node.written[ENCODED] as number]
    for (const mark of [PREPROCESSED, NEVER_BLANK, ENCODED]) delete node.written[mark]
  }
  for (const node of reachable(nodes.filter(each => each.isPreprocessed))) {
    if (node.properties !== undefined) node.needsAllKeys = true
  }
}
