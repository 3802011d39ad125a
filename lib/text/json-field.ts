import { misread, Parsed, Unreadable } from './sent.js'

// The key in any spelling that JSON allows. Only a text that matches needs a look at its keys.
const PROTO_KEY = /"(?:_|\\u005f){2}(?:p|\\u0070)(?:r|\\u0072)(?:o|\\u006f)(?:t|\\u0074)(?:o|\\u006f)(?:_|\\u005f){2}"\s*:/i

function refuseProto (key: string, value: unknown): unknown {
  if (key === '__proto__') throw new SyntaxError()
  return value
}

/** Parses JSON that came inside a form. Like Fastify's parser, it refuses a `__proto__` key. */
export function parseJsonField (text: string): Parsed | Unreadable {
  try {
    return new Parsed(JSON.parse(text, PROTO_KEY.test(text) ? refuseProto : undefined))
  } catch {
    return new Unreadable('type', 'must be valid JSON with no __proto__ key')
  }
}

/** A browser can put an object in a form only as a field that holds JSON. */
export function readJsonField (text: string): unknown {
  const field = parseJsonField(text)
  return field instanceof Parsed ? field.value : misread(field.code, field.message)
}
