// An app keeps a slow pattern from hostile text by putting a rule before it, at which the library
// stops. The JSON Schema is only consulted, and must not try the pattern where the library may not.
import { reachable, type SchemaNode } from '../model/node.js'

/** A keyword of ours, which is never published: the longest text that a pattern is tried on. */
export const TRIED_UP_TO = 'x-tried-up-to'

/** For a pattern behind a rule that JSON Schema lacks. A blank is tried, to know if it is absent. */
export const ONLY_ON_A_BLANK = { [TRIED_UP_TO]: 0 }

/** Passes a longer text unseen, which leaves the verdict to the library. */
class BoundedPattern extends RegExp {
  constructor(
    source: string,
    private readonly longest: number
  ) {
    super(source, 'u')
  }

  override test(text: string): boolean {
    return text.length > this.longest || super.test(text)
  }
}

/** Puts each `TRIED_UP_TO` into effect. OpenAPI still shows the pattern. */
export function boundPatterns(root: SchemaNode): void {
  for (const node of reachable([root])) {
    const longest = node.written[TRIED_UP_TO]
    if (typeof longest !== 'number') continue
    node.regExp = new BoundedPattern(node.rules.pattern as string, longest)
    delete node.rules.pattern
    delete node.written[TRIED_UP_TO]
  }
}
