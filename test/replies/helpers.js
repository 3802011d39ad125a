import { createApp, logTo } from '../helpers.js'

/**
 * Declares one route with `returns`, and gives a function that has its handler give a value, or run
 * a function. That gives the status, the body and the error.
 */
export async function giving(t, returns, { options, setup, server, ...appOptions } = {}) {
  const lines = []
  const app = await createApp(t, { server: { logger: logTo(lines), ...server }, ...appOptions })
  await setup?.(app)
  let given
  let error
  app.addHook('onError', async (request, reply, thrown) => {
    error = thrown
  })
  app.get('/', { returns, ...options }, async (request, reply) =>
    typeof given === 'function' ? given(reply, request) : given
  )
  await app.ready()

  async function give(value, request = {}) {
    given = value
    error = undefined
    const response = await app.inject({ url: '/', ...request })
    const { statusCode: status, headers, body: text } = response
    const isJson = text !== '' && /json/.test(headers['content-type'])
    return { status, headers, text, body: isJson ? response.json() : undefined, error }
  }
  return Object.assign(give, { app, lines })
}

/** The error that stops a route with this `returns` from starting. */
export function refusalOf(t, returns, options) {
  return giving(t, returns, options).then(
    () => undefined,
    error => error
  )
}

export const INVALID = { status: 500, error: { code: 'FST_ARGS_INVALID_REPLY' } }
