/**
 * Like a WeakMap, but the same for every copy of this package: a second version in node_modules, or
 * the fresh one that Jest loads for each test file. The value lies on the key itself, since copies
 * need not share a global object. Other versions read it, so its shape may only grow.
 */
export class Shared<Value> {
  readonly #symbol: symbol

  constructor(name: string) {
    this.#symbol = Symbol.for(`fastify-args.${name}`)
  }

  has(key: object): boolean {
    return Object.hasOwn(key, this.#symbol)
  }

  get(key: object): Value | undefined {
    return this.has(key) ? (key as Record<symbol, Value>)[this.#symbol] : undefined
  }

  set(key: object, value: Value): void {
    Object.defineProperty(key, this.#symbol, { value, configurable: true })
  }
}
