import type { FastifyRequest } from 'fastify'
import type { Span, Trace } from '../settings.js'

/** Does one piece of a resolver's work in a span. */
export type Tracer = <Result>(
  kind: Span['kind'],
  request: FastifyRequest,
  work: () => Result | PromiseLike<Result>
) => Promise<Result>

const promised = async <Result>(work: () => Result | PromiseLike<Result>): Promise<Result> => work()

/**
 * The work is done once and its own result counts, whatever `trace` does. A mistake in a tracer
 * must not skip a guard or lose a commit.
 */
export function tracerOf(trace: Trace, name: string): Tracer {
  return (kind, request, work) =>
    new Promise(resolve => {
      let result: Promise<unknown> | undefined

      function run(): Promise<unknown> {
        if (result !== undefined) return result
        const started = promised(work)
        resolve(started)
        return (result = started)
      }
      function report(err: unknown): void {
        const log = (): void => request.log.error({ err }, 'the trace function failed')
        // It is right for a tracer to pass on what the work threw.
        run().then(log, (thrown: unknown) => thrown !== err && log())
      }
      function checkThatItRan(): void {
        if (result === undefined) report(new Error('It ended without calling run()'))
      }

      promised(() => trace({ kind, name, request }, run)).then(checkThatItRan, report)
    })
}

export function inSpan<Result>(
  tracer: Tracer | undefined,
  kind: Span['kind'],
  request: FastifyRequest,
  work: () => Result
): Result | Promise<Awaited<Result>> {
  return tracer === undefined ? work() : tracer(kind, request, work as () => Awaited<Result>)
}
