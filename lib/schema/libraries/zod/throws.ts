// What the app's code throws must end as one 500. Inside Zod it travels as an issue, so that no
// promise is left to reject unheard.
import { isAppCheck, overlay } from './internals.js'
import type { Check, Context, Payload, Run, RunCheck } from './internals.js'

function withThrow(payload: Payload, thrown: [unknown]): Payload {
  payload.issues.push({ code: 'custom', continue: false, thrown })
  return payload
}

/** Zod drops a promise when another rejects or throws first, so no check may do either. */
export function withoutThrows(check: RunCheck): RunCheck {
  return payload => {
    try {
      const result = check(payload)
      if (result instanceof Promise) return result.catch(error => withThrow(payload, [error]))
    } catch (error) {
      withThrow(payload, [error])
    }
  }
}

/** A check with no other beside it drops nothing, and is spared the extra promise. */
export function checksWithoutThrows(checks: Check[], type: string): Check[] {
  const count = checks.filter(isAppCheck).length + (type === 'custom' ? 1 : 0)
  const guarded = (each: Check): Check => overlay(each, { check: withoutThrows(each._zod.check) })
  return count < 2 ? checks : checks.map(guarded)
}

/** Keeps what was thrown on the context, where no union or `catch` can swallow it. */
export function notingThrows(run: Run): Run {
  function note(payload: Payload, context: Context): Payload {
    context.thrown ??= payload.issues.find(issue => issue.thrown)?.thrown
    return payload
  }

  return (payload, context) => {
    if (context.thrown !== undefined) return withThrow(payload, context.thrown)
    const fail = (error: unknown): Payload => withThrow(payload, (context.thrown ??= [error]))
    try {
      const result = run(payload, context)
      if (result instanceof Promise) return result.then(settled => note(settled, context), fail)
      return note(result, context)
    } catch (error) {
      return fail(error)
    }
  }
}
