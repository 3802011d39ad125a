import t from 'tap'
import { Database } from '../../build/docs/out/context.js'
import { createApp, logTo } from '../helpers.js'

/** Gives the body of a 200, and otherwise the status. */
async function call(app, line, options) {
  const [method, url] = line.split(' ')
  const response = await app.inject({ method, url, ...options })
  if (response.statusCode !== 200) return response.statusCode
  return response.headers['content-type']?.includes('json') ? response.json() : response.body
}

/** Runs the code of a page or section. `check` gets `gives(calls, expected)` and the context. */
export function runDocs(name, check) {
  t.test(name, async t => {
    const lines = []
    const app = await createApp(t, { server: { logger: logTo(lines) } })
    const context = { app, db: new Database(), render: (template, data) => JSON.stringify(data) }
    const { default: setUp } = await import(`../../build/docs/out/${name}.js`)
    await setUp(context)

    async function gives(calls, expected) {
      const answers = await Promise.all(calls.map(each => call(app, ...[each].flat())))
      t.strictSame(answers, expected)
    }
    await check(gives, { t, lines, ...context })
  })
}
