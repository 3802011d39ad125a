import * as Sentry from '@sentry/node'
import Fastify from 'fastify'
import fastifyArgs from 'fastify-args'
import t from 'tap'
import { startSentry } from './sentry.js'
import { nestsSpans } from './spans.js'

t.test('trace gives each guard, resolver and commit a span in Sentry', async t => {
  const spans = startSentry()
  const inSpan = (name, run) => Sentry.startSpan({ name }, run)
  const ended = () =>
    spans.map(Sentry.spanToJSON).map(span => ({
      id: span.span_id,
      parentId: span.parent_span_id,
      // Sentry names the span of a handler after its route.
      name: span.attributes['fastify.type'] === 'request-handler' ? 'handler' : span.name,
      isFailed: span.status === 'error'
    }))
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(fastifyArgs, {
    trace: ({ kind, name }, run) => inSpan(`${kind} ${name}`, run)
  })
  await nestsSpans(t, app, { inSpan, ended })
})
