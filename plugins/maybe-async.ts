/** The result of an app's function, which may or may not be async. */
export type MaybeAsync<Value> = Value | PromiseLike<Value>

export function isThenable<Value>(value: MaybeAsync<Value>): value is PromiseLike<Value> {
  return typeof (value as Partial<PromiseLike<Value>> | null | undefined)?.then === 'function'
}

/** Goes on at once with a plain value, so that sync functions cost no promise. */
export function whenReady<Value, Result>(
  value: MaybeAsync<Value>,
  next: (value: Value) => MaybeAsync<Result>
): MaybeAsync<Result> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value)
}
