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
  return text === 'true' || text === 'false'
    ? text === 'true'
    : WORDS.get(text.trim().toLowerCase())
}
