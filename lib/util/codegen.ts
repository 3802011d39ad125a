import { cached } from './objects.js'

/** Generated source. Only `js` makes it, so no other text can pass for code. */
class Code {
  constructor(readonly text: string) {}
}
export type { Code }

type Fragment = Code | readonly Code[] | string | number

function render(part: Fragment): string {
  if (part instanceof Code) return part.text
  if (typeof part === 'number') return String(part)
  if (typeof part === 'string') return JSON.stringify(part)
  let text = ''
  for (const line of part) text += `${line.text}\n`
  return text
}

const withoutSpaces = new WeakMap<TemplateStringsArray, string[]>()

/** A template of code, in which a string becomes a quoted literal. */
export function js(template: TemplateStringsArray, ...parts: Fragment[]): Code {
  // The engine keeps the source of a function for as long as the function lives.
  const pieces = cached(withoutSpaces, template, () =>
    template.map(piece => piece.replace(/ *([^\w ]) */g, '$1'))
  )
  let text = pieces[0]!
  for (let index = 0; index < parts.length; index++) {
    text += render(parts[index]!) + pieces[index + 1]!
  }
  return new Code(text)
}

/**
 * A key of an object literal. Only a computed `__proto__` is a key; a plain one sets the prototype.
 */
export function literalKey(name: string): Code {
  return name === '__proto__' ? js`[${name}]` : js`${name}`
}

/** Reads a key without reaching a prototype. Only a few keys need the test. */
export function ownValue(object: Code, key: string): Code {
  return key in Object.prototype
    ? js`Object.hasOwn(${object}, ${key}) ? ${object}[${key}] : undefined`
    : js`${object}[${key}]`
}

/** The live values of one generated function, which its code names by reference. */
export class Scope {
  readonly #names = new Map<unknown, Code>()

  refer(value: unknown): Code {
    return cached(this.#names, value, () => new Code(`$${this.#names.size}`))
  }

  /** Gives the value of an expression, which is most often a function. */
  evaluate<Result>(expression: Code): Result {
    // The engine folds constants into the optimized function, which it cannot do for parameters.
    const constants = [...this.#names.values()].map(({ text }, at) => `${text}=values[${at}]`)
    const declaration = constants.length === 0 ? '' : `const ${constants.join()};`
    // eslint-disable-next-line no-new-func
    const run = new Function('values', `'use strict';${declaration}return ${expression.text}`)
    return run([...this.#names.keys()]) as Result
  }
}
