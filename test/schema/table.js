import { arg } from 'fastify-args'
import t from 'tap'
import { brief, json, route } from '../helpers.js'

class Refused {
  constructor(issues) {
    this.issues = issues.map(issue => `body ${issue}`)
  }
}

/** The issues of a refused body, each as `name code`. */
export const refused = (...issues) => new Refused(issues)

/** A test of one argument or body schema. A row is a body with what it binds, or with `refused`. */
export function table(title, declared, rows, options) {
  t.test(title, async t => {
    const v = typeof declared.optional === 'function' ? declared : arg.body(declared)
    const send = await route(t, { v }, options)
    for (const [sent, expected] of rows) {
      const result = await send(json(sent))
      if (expected instanceof Refused) {
        const outcome = brief(result) ?? result.args ?? result.error
        t.strictSame(outcome, expected.issues, JSON.stringify(sent))
      } else {
        t.strictSame(result.args ?? result.error, { v: expected }, JSON.stringify(sent))
        t.strictSame(result.request?.body, sent, 'request.body is as sent')
      }
    }
  })
}
