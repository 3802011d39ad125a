// Inputs with their right values. The labels in cases/ are model-labelled.
import { readFileSync } from 'node:fs'
import { arg } from 'fastify-args'
import t from 'tap'
import { FORM_TYPE, head, JSON_TYPE, route } from '../helpers.js'

function requestOf({ in: source, send, contentType, encoding }) {
  if (source === 'path') return [head(`POST /${send}`)]
  if (source === 'query') return [head(`POST /?${send}`)]
  if (source === 'header') return [head('POST /', { v: send })]
  if (source === 'cookie') return [head('POST /', { cookie: send })]
  const bytes = Buffer.from(send, encoding)
  const method = contentType === 'application/merge-patch+json' ? 'PATCH' : 'POST'
  return [
    head(`${method} /`, {
      'content-type': contentType ?? (source === 'form' ? FORM_TYPE : JSON_TYPE),
      'content-length': bytes.length
    }),
    bytes
  ]
}

const asWritten = value =>
  JSON.parse(JSON.stringify(value, (key, item) => (typeof item === 'bigint' ? String(item) : item)))

for (const machineZone of ['UTC', 'Pacific/Chatham']) {
  for (const file of ['text', 'json', 'clients']) {
    const { types, cases } = JSON.parse(
      readFileSync(new URL(`cases/${file}.json`, import.meta.url))
    )
    t.test(`${file} cases on a machine in ${machineZone}`, async t => {
      process.env.TZ = machineZone
      for (const sample of cases) {
        const name = sample.in === 'body' || sample.whole ? [] : ['v']
        const v = arg[sample.in](...name, types[sample.type], sample.options)
        const send = await route(
          t,
          { v },
          {
            method: ['POST', 'PATCH'],
            url: sample.in === 'path' ? '/:v' : '/',
            plugin: { timeZone: sample.timeZone }
          }
        )
        const { status, args, issues } = await send.raw(...requestOf(sample))
        const title = `${sample.in} ${sample.type}: ${sample.send}`
        if (sample.refused) {
          t.match(
            { status, issues },
            { status: 400, issues: [{ in: sample.in, message: /^(must|is) / }] },
            title
          )
        } else {
          t.strictSame(
            { status, value: args && asWritten(args.v) },
            { status: 200, value: sample.gives },
            title
          )
        }
      }
    })
  }
}
