/** Generated source. Only `js` makes it, so no other text can pass for code. */
class Code {
  constructor (readonly text: string) {}
}
export type { Code }

type Part = Code | readonly Code[] | string | number

function render (part: Part): string {
  if (part instanceof Code) return part.text
  return typeof part === 'object' ? part.map(render).join('\n') : JSON.stringify(part)
}

/** A template of code, in which a string becomes a quoted literal. */
export function js (template: TemplateStringsArray, ...parts: Part[]): Code {
  let text = template[0]!
  parts.forEach((part, index) => { text += render(part) + template[index + 1]! })
  return new Code(text)
}

/** A key of an object literal. Only a computed `__proto__` is a key; a plain one sets the prototype. */
export function literalKey (name: string): Code {
  return name === '__proto__' ? js`[${name}]` : js`${name}`
}

/** Runs `body` with the live values in `bindings` in scope under their keys, and gives what it returns. */
export function evaluate<Result> (body: Code, bindings: Record<string, unknown>): Result {
  // eslint-disable-next-line no-new-func
  return new Function(...Object.keys(bindings), `'use strict'\n${body.text}`)(...Object.values(bindings)) as Result
}
