// JSON.parse tells bad text from good only by throwing, which costs as much as reading a kilobyte.
// A form can hold a hundred thousand short values that open with a bracket, so those are scanned.

const MAX_SCANNED_LENGTH = 1024

// RFC 8259, sections 2 to 7.
// eslint-disable-next-line no-control-regex
const STRING = /"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"/.source
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/.source
const TOKEN = new RegExp(`[ \t\n\r]*(?:${STRING}|${NUMBER}|true|false|null|[[\\]{}:,])`, 'y')
const ONLY_SPACE = /[ \t\n\r]*$/y

type Expected = 'value' | 'key' | 'colon' | 'comma'

function scan(text: string): boolean {
  const closers: string[] = []
  let expected: Expected = 'value'
  let mayClose = false
  TOKEN.lastIndex = 0
  do {
    if (!TOKEN.test(text)) return false
    // The last character tells the kind of a token.
    const mark = text[TOKEN.lastIndex - 1]!
    if (mark === '[' || mark === '{') {
      if (expected !== 'value') return false
      closers.push(mark === '[' ? ']' : '}')
      expected = mark === '[' ? 'value' : 'key'
    } else if (mark === ']' || mark === '}') {
      if (!mayClose || closers.pop() !== mark) return false
      expected = 'comma'
    } else if (mark === ',' || mark === ':') {
      if (expected !== (mark === ',' ? 'comma' : 'colon')) return false
      expected = mark === ',' && closers.at(-1) === '}' ? 'key' : 'value'
    } else if (expected === 'key' && mark === '"') {
      expected = 'colon'
    } else if (expected === 'value') {
      expected = 'comma'
    } else {
      return false
    }
    mayClose = expected === 'comma' || mark === '[' || mark === '{'
  } while (closers.length > 0)
  ONLY_SPACE.lastIndex = TOKEN.lastIndex
  return ONLY_SPACE.test(text)
}

/** What is cheaper to find out before `JSON.parse` than from it. */
export function isShortAndBroken(text: string): boolean {
  return text.length <= MAX_SCANNED_LENGTH && !scan(text)
}

export function isJson(text: string): boolean {
  if (text.length <= MAX_SCANNED_LENGTH) return scan(text)
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}
