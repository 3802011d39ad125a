import type { Run } from '../../bind/run.js'
import type { Step } from '../../bind/step.js'
import { TooLarge } from '../../errors/catalogue.js'
import { Failed, Invalid, invoke, type Outcome } from '../../outcome.js'
import type { FileRule, RouteFacts } from '../../sources/source.js'
import { listen } from './bytes.js'
import { FormCollector } from './form-collector.js'
import { PartHeaders } from './part-headers.js'
import { partsOf, whenAborted } from './parts.js'

/** Room for the boundaries and headers of the parts. */
const FRAMING = 256 * 1024

interface Upload {
  headers: PartHeaders
  abort?: (error: Error) => void
}

export interface MultipartReader {
  /** Starts to follow the bytes, before anything reads them. */
  watch(run: Run, boundary: string): void
  read: Step
}

export function multipartReader(rules: readonly FileRule[], route: RouteFacts): MultipartReader {
  const uploads = new WeakMap<Run, Upload>()
  // The parser skips some bytes without a word, such as those before the first part, so the whole has a bound too.
  const limit = rules.reduce(
    (sum, rule) => sum + rule.maxSize * (rule.multiple ? rule.maxCount : 1),
    route.bodyLimit + FRAMING
  )

  async function collect({ request, body }: Run, upload: Upload): Promise<void> {
    const collector = new FormCollector(rules, route)
    for await (const part of partsOf(request, upload.headers)) await collector.add(part)
    Object.assign(body!, collector.finish())
  }

  function refuse({ reply }: Run, error: unknown): Outcome {
    // The client may still be sending.
    reply.header('connection', 'close')
    if ((error as { statusCode?: number }).statusCode !== undefined) return new Failed(error)
    return new Invalid([
      {
        in: 'form',
        name: '',
        code: 'format',
        message: 'must be well-formed multipart/form-data',
        params: {}
      }
    ])
  }

  return {
    watch(run, boundary) {
      const upload: Upload = { headers: new PartHeaders(boundary) }
      uploads.set(run, upload)
      let size = 0
      listen(run.request.raw, chunk => {
        if ((size += chunk.length) <= limit) upload.headers.add(chunk)
        else {
          upload.abort?.(
            new TooLarge(`The form must not be larger than ${limit} bytes (bodyLimit and maxSize)`)
          )
        }
      })
    },
    read(run) {
      const upload = uploads.get(run)
      if (upload === undefined) return
      const overflow = new Promise((_resolve, reject) => {
        upload.abort = reject
      })
      return invoke(
        () => Promise.race([collect(run, upload), whenAborted(run.request), overflow]),
        undefined,
        error => refuse(run, error)
      )
    }
  }
}
