import { ANY_LEVELS, parseTerms, type Path, type Pattern } from './mask-parser.js'

/** A place on one path of a mask. `END` is past its last name, and takes all that is below. */
type Step = { pattern: Pattern; next: Step } | typeof END
const END = null

/** The part of a value that a mask selects, as the places that its paths have reached. */
export interface Mask {
  selected: ReadonlySet<Step>
  excluded: ReadonlySet<Step>
}

/** `**` may stand for no level, so whatever reaches it reaches the step after it too. */
function reach(steps: Set<Step>, step: Step): void {
  if (steps.has(step)) return
  steps.add(step)
  if (step?.pattern === ANY_LEVELS) reach(steps, step.next)
}

function startOf(paths: Path[]): Set<Step> {
  const steps = new Set<Step>()
  for (const path of paths) {
    const first = path.reduceRight<Step>((next, pattern) => ({ pattern, next }), END)
    reach(steps, first)
  }
  return steps
}

export function parseMask(text: string): Mask {
  const terms = parseTerms(text)
  return {
    selected: startOf(terms.filter(term => !term.excludes).map(term => term.path)),
    excluded: startOf(terms.filter(term => term.excludes).map(term => term.path))
  }
}

/** Each piece is taken where it first occurs, so nothing is tried twice. */
export function matches(pattern: Pattern, name: string): boolean {
  const first = pattern[0]!
  if (pattern.length === 1) return first === name
  if (!name.startsWith(first)) return false

  let at = first.length
  for (let index = 1; index < pattern.length - 1; index++) {
    const piece = pattern[index]!
    at = name.indexOf(piece, at)
    if (at === -1) return false
    at += piece.length
  }
  const last = pattern.at(-1)!
  return name.length - last.length >= at && name.endsWith(last)
}

/** The patterns that decide on the next key. The paths of a group share theirs. */
export function patternsOf({ selected, excluded }: Mask): Pattern[] {
  const patterns = [...selected, ...excluded].map(step => step?.pattern ?? ANY_LEVELS)
  return [...new Set(patterns)].filter(pattern => pattern !== ANY_LEVELS)
}

const ALL_BELOW: ReadonlySet<Step> = new Set([END])

/** A set holds each step once, however many ways lead there: that keeps `**.**.a` cheap. */
function follow(steps: ReadonlySet<Step>, matched: ReadonlySet<Pattern>): ReadonlySet<Step> {
  if (steps.has(END)) return ALL_BELOW
  const below = new Set<Step>()
  for (const step of steps) {
    if (step!.pattern === ANY_LEVELS) reach(below, step)
    else if (matched.has(step!.pattern)) reach(below, step!.next)
  }
  return below
}

/** The mask below a key that has matched these patterns, or `undefined` if it is left out. */
export function descend(mask: Mask, matched: ReadonlySet<Pattern>): Mask | undefined {
  const selected = follow(mask.selected, matched)
  if (selected.size === 0) return undefined
  const excluded = follow(mask.excluded, matched)
  return excluded.has(END) ? undefined : { selected, excluded }
}

/** Whether a value with no fields is selected: `a.b` does not select a string under `a`. */
export function takesScalar({ selected }: Mask): boolean {
  return selected.has(END)
}
