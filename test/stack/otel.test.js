import multipart from '@fastify/multipart'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import { SpanStatusCode } from '@opentelemetry/api'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor
} from '@opentelemetry/sdk-trace-node'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import { changedCopy } from '../changed-copy.js'
import { nestsSpans } from './spans.js'
import { bindsOnce } from './traced.js'

const exporter = new InMemorySpanExporter()
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
provider.register()

function instrumentation(t, options, Instrumentation = FastifyOtelInstrumentation) {
  const otel = new Instrumentation(options)
  otel.setTracerProvider(provider)
  t.teardown(() => otel.disable())
  return otel
}

async function appWith(t, ...plugins) {
  exporter.reset()
  const app = Fastify()
  t.teardown(() => app.close())
  for (const plugin of [multipart, ...plugins]) await app.register(plugin)
  return app
}

const spanNamed = name => exporter.getFinishedSpans().findLast(span => span.name === name)

const ORDERS = {
  'registered before': t => appWith(t, instrumentation(t).plugin(), fastifyArgs),
  'registered after': t => appWith(t, fastifyArgs, instrumentation(t).plugin()),
  'registered on initialization': t => {
    instrumentation(t, { registerOnInitialization: true })
    return appWith(t, fastifyArgs)
  }
}

for (const [order, createApp] of Object.entries(ORDERS)) {
  t.test(`@fastify/otel ${order}`, async t => {
    await bindsOnce(t, await createApp(t))
    t.ok(spanNamed('handler - listThings'), "the handler's span has its name")
    t.match(
      spanNamed('request'),
      { attributes: { 'http.response.status_code': 500 }, status: { message: 'no commit' } },
      'a failed commit is in the trace'
    )
  })
}

t.test('a tracer whose last hook has another name misses only the commit', async t => {
  const Changed = changedCopy(t, '@fastify/otel', ['index.js', 'finalizeResponseSpanHook', 'last'])
  await bindsOnce(t, await appWith(t, instrumentation(t, {}, Changed).plugin(), fastifyArgs))
  t.not(spanNamed('request').status.message, 'no commit')
})

t.test('addArgs and overrideArg after a traced route add no second hook', async t => {
  const app = await ORDERS['registered after'](t)
  let runs = 0
  const User = arg.guard({}, () => false)
  app.get('/', { schema: { args: { User } } }, async ({ args }) => args)
  await app.after()
  app.addArgs({ runs: arg.guard({}, () => ++runs) }).overrideArg(User, arg.value('ada'))
  t.strictSame((await app.inject('/')).json(), { runs: 1, User: 'ada' })
})

t.test("the spans of a guard and a resolver belong to the request's trace", async t => {
  const app = await ORDERS['registered before'](t)
  const traced = name => async () => !provider.getTracer('app').startSpan(name).end()
  const args = {
    user: arg.guard({}, traced('guard')),
    item: arg.resolve({ v: arg.body() }, traced('resolver'))
  }
  app.post('/', { schema: { args } }, async () => ({}))
  await app.inject({ method: 'POST', url: '/', payload: {} })
  const [request, ...inside] = ['request', 'guard', 'resolver'].map(
    name => spanNamed(name).spanContext().traceId
  )
  t.strictSame(inside, [request, request])
})

t.test('trace gives each guard, resolver and commit a span', async t => {
  const inSpan = (name, run) =>
    provider.getTracer('app').startActiveSpan(name, span =>
      run()
        .catch(error => {
          span.setStatus({ code: SpanStatusCode.ERROR })
          throw error
        })
        .finally(() => span.end())
    )
  const ended = () =>
    exporter.getFinishedSpans().map(span => ({
      id: span.spanContext().spanId,
      parentId: span.parentSpanContext?.spanId,
      name: span.name,
      isFailed: span.status.code === SpanStatusCode.ERROR
    }))
  const app = await appWith(t, instrumentation(t).plugin())
  await app.register(fastifyArgs, {
    trace: ({ kind, name }, run) => inSpan(`${kind} ${name}`, run)
  })
  await nestsSpans(t, app, { inSpan, ended })
})
