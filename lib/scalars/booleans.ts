const WORDS = new Map([
  ['true', true],
  ['1', true],
  ['on', true],
  ['yes', true],
  ['false', false],
  ['0', false],
  ['off', false],
  ['no', false]
])

export function readBoolean(text: string): boolean | undefined {
  // The usual two need no copy of the text.
  if (text === 'true') return true
  if (text === 'false') return false
  return WORDS.get(text.trim().toLowerCase())
}
