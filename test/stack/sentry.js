import multipart from '@fastify/multipart'
import * as Sentry from '@sentry/node'
import Fastify from 'fastify'

/** Starts Sentry with no address to send to, and gives the list of the spans that end. */
export function startSentry() {
  const spans = []
  const options = { dsn: '', spotlight: false, defaultIntegrations: false, tracesSampleRate: 1 }
  Sentry.init(options).on('spanEnd', span => spans.push(span))
  Sentry.addIntegration(Sentry.fastifyIntegration())
  return spans
}

/** It imports the package itself, so that a test decides whether that is before Sentry starts. */
export async function bindsUnderSentry(t, spans) {
  const { default: fastifyArgs } = await import('fastify-args')
  const { bindsOnce } = await import('./traced.js')
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(multipart).register(fastifyArgs)

  await bindsOnce(t, app, options => Sentry.startSpan({ name: 'test' }, () => app.inject(options)))
  t.match(JSON.stringify(spans.map(Sentry.spanToJSON)), /listThings/, 'Sentry traced the handler')
}
