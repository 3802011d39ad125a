// An earlier preParsing hook expects the parser to start at once: fastify-raw-body has the body
// flowing by then, and the stream of @fastify/compress may fail. A guard that waits comes between.
import { finished, PassThrough, type Readable } from 'node:stream'
import { errorCodes } from 'fastify'
import type { Run } from '../../bind/run.js'
import type { Step } from '../../bind/step.js'
import { andThen, Failed } from '../../outcome.js'
import { asClientError, Bytes, listen, type Payload } from './bytes.js'
import { announcesNoBody } from './empty.js'
import { pause } from './pause.js'

function ignore(): void {}

/** A hook's stream that fails with no listener ends the process, and a parser may never listen. */
export function muteErrors(payload: Partial<Readable>): void {
  payload.on?.('error', ignore)
}

/** The whole body again, from the bytes that a stream has given out and the rest of that stream. */
function rejoin(start: Buffer, rest: Payload): Readable {
  const whole = new PassThrough()
  muteErrors(whole)
  Object.defineProperty(whole, 'receivedEncodedLength', { get: () => rest.receivedEncodedLength })
  finished(rest, { writable: false }, error => error && whole.destroy(error))
  whole.write(start)
  return rest.pipe(whole)
}

/** Keeps the body of one request, or its failure, for a reader that comes later. */
class Hold {
  readonly #run: Run
  readonly #undo: Array<() => void>
  /** What was read in spite of the pause, as `for await` does. */
  readonly #escaped = new Bytes()
  #error: Error | null

  constructor(run: Run, limit: number) {
    const { payload, request, reply } = run
    this.#run = run
    this.#error = payload.errored ?? null
    payload.on('error', error => (this.#error ??= error))
    this.#undo = [
      // A multipart form is read from the request itself.
      pause(request.raw, reply),
      pause(payload, reply),
      listen(payload, chunk => {
        if (this.#escaped.length + chunk.length <= limit) this.#escaped.add(chunk)
        else this.#error ??= new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE()
      })
    ]
  }

  release(): Failed | undefined {
    const run = this.#run
    for (const undo of this.#undo) undo()
    if (this.#error !== null) {
      // The client may still be sending.
      run.reply.header('connection', 'close')
      return new Failed(asClientError(this.#error))
    }
    if (this.#escaped.length > 0 || run.payload.readableEnded) {
      run.payload = rejoin(this.#escaped.toBuffer(), run.payload)
    }
    return undefined
  }
}

const holds = new WeakMap<Run, Hold>()

function isAtRisk({ payload, request }: Run): boolean {
  const isUntouched = payload === request.raw && payload.readableFlowing === null
  // A stream that was read before the guards began has nothing left to keep.
  return !isUntouched && !payload.readableEnded && !announcesNoBody(request)
}

/** Lets the body go, for a reader that starts in this turn of the event loop. */
export function releaseBody(run: Run): Failed | undefined {
  const hold = holds.get(run)
  holds.delete(run)
  return hold?.release()
}

/** Runs the guards with the body held. Their refusal comes before any failure of the body. */
export function holdingBody(guards: Step, limit: number): Step {
  return run => {
    if (!isAtRisk(run)) return guards(run)
    holds.set(run, new Hold(run, limit))
    return andThen(guards(run), () => releaseBody(run))
  }
}

/** Binds with the request paused, if its body is left for the handler, as a multipart one is. */
export function pausingBody(bind: Step): Step {
  return run => {
    const { raw } = run.request
    if (raw.readableFlowing !== true || raw.readableEnded) return bind(run)
    const resume = pause(raw, run.reply)
    return andThen(bind(run), args => {
      resume()
      return args
    })
  }
}
