// Reads a multipart form through @fastify/multipart. The other files here are its steps:
// `framing` follows the raw bytes, `parts` takes each part from the plugin, and the collectors sort
// them into fields and files.
import { finished } from 'node:stream'
import { TooLarge } from '../../../errors/catalogue.js'
import { DONE, Invalid, invoke, type Outcome } from '../../../outcome.js'
import { asClientError, listen } from '../../../run/body-stream.js'
import type { Run } from '../../../run/run.js'
import type { Step } from '../../../run/step.js'
import type { FileRule, RouteFacts } from '../../../sources/source.js'
import { FileCollector } from './file-collector.js'
import { FormCollector } from './form-collector.js'
import { Framing } from './framing.js'
import { interceptParser, partsOf } from './parts.js'
import { TemporaryFiles } from './storage.js'

/** Room for the boundaries and headers of the parts. */
const FRAMING_BYTES = 256 * 1024

/** One body on its way in. */
interface Upload {
  framing: Framing
  /** Rejects if the raw bytes are refused, whatever the parser makes of them. */
  refusal: Promise<never>
}

export interface MultipartReader {
  /** Starts to follow the bytes, before anything reads them. */
  watch(run: Run, boundary: string): void
  read: Step
}

function tooLarge(limit: number): Error {
  return new TooLarge(`The form must not be larger than ${limit} bytes (bodyLimit and maxSize)`)
}

function follow(run: Run, boundary: string, limit: number): Upload {
  const framing = new Framing(boundary)
  const unpadded = new WeakMap<Buffer, Buffer>()
  interceptParser(run.request, unpadded)

  let size = 0
  let isRefused = false
  const refusal = new Promise<never>((_resolve, reject) => {
    listen(run.request.raw, chunk => {
      if (isRefused || run.answer.failure) return
      const cleaned = framing.add(chunk)
      if (cleaned !== chunk) unpadded.set(chunk, cleaned)
      size += chunk.length
      isRefused = size > limit || framing.isMalformed
      if (isRefused) reject(size > limit ? tooLarge(limit) : new SyntaxError('Malformed framing'))
    })
  })
  // A guard may end the request before anything waits for this.
  refusal.catch(() => {})
  return { framing, refusal }
}

/** Rejects when the client leaves, which the plugin misses if that was before it began to read. */
function whenAborted({ request }: Run): Promise<never> {
  return new Promise((_resolve, reject) => {
    finished(request.raw, error => error && reject(asClientError(error)))
  })
}

function refuse({ stream }: Run, error: unknown): Outcome {
  const failed = stream.refuse(error)
  if ((error as { statusCode?: number }).statusCode !== undefined) return failed
  const message = 'must be well-formed multipart/form-data'
  return new Invalid([{ in: 'form', name: '', code: 'format', message, params: {} }])
}

export function multipartReader(rules: readonly FileRule[], route: RouteFacts): MultipartReader {
  const { bodyLimit, settings } = route
  const uploads = new WeakMap<Run, Upload>()
  // The parser skips some bytes without a word, such as those before the first part, so the whole
  // has a bound too.
  const roomForFiles = rules.map(rule => rule.maxSize * (rule.multiple ? rule.maxCount : 1))
  const limit = roomForFiles.reduce((sum, room) => sum + room, bodyLimit + FRAMING_BYTES)

  async function collect(run: Run, framing: Framing, temporary: TemporaryFiles): Promise<void> {
    const files = new FileCollector(rules, temporary, settings.limits.files)
    const form = new FormCollector(files, bodyLimit)
    for await (const part of partsOf(run.request, framing)) await form.add(part)
    Object.assign(run.body!, form.finish())
  }

  async function receive(run: Run, { framing, refusal }: Upload): Promise<void> {
    const temporary = new TemporaryFiles(release => run.startLifetime().defer(release))
    try {
      await Promise.race([refusal, whenAborted(run), collect(run, framing, temporary)])
    } catch (error) {
      // At once, since the disk may be full. A failure is met again, and logged, at the end.
      await temporary.removeAll().catch(() => {})
      throw error
    }
  }

  return {
    watch(run, boundary) {
      uploads.set(run, follow(run, boundary, limit))
    },
    read(run) {
      const upload = uploads.get(run)
      if (upload === undefined) return DONE
      return invoke(
        () => receive(run, upload),
        undefined,
        error => refuse(run, error)
      )
    }
  }
}
