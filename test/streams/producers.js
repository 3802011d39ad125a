// Handlers and resources that tell a test what has become of them.
import { Type } from '@sinclair/typebox'
import { arg, out } from 'fastify-args'
import { signal, sleep } from '../helpers.js'

export const Row = Type.Object({ id: Type.Integer(), text: Type.Optional(Type.String()) })

export const Signal = arg.resolve({}, (_, { signal }) => signal)

export const SERVER_ERROR = { type: 'about:blank', title: 'Internal Server Error', status: 500 }

export const eventText = (name, data) => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`

/** The two kinds of stream. `failed` is what a client has after some text and then a problem. */
export const KINDS = {
  lines: {
    returns: out.lines(Row),
    item: row => row,
    textOf: (...rows) => rows.map(row => `${JSON.stringify(row)}\n`).join(''),
    failed: text => ({ status: 200, whole: false, text })
  },
  events: {
    returns: out.events({ message: Row }),
    item: data => ({ data }),
    textOf: (...rows) => rows.map(row => eventText('message', row)).join(''),
    failed: (text, problem = SERVER_ERROR) => ({
      status: 200,
      whole: true,
      text: text + eventText('error', problem)
    })
  }
}

/** A transaction and a resource, which note their ends in `steps`. */
export function watched({ onCommit } = {}) {
  const steps = []
  const released = signal()
  const resource = arg.resolve({}, (_, { defer }) =>
    defer(({ error }) => {
      steps.push('release')
      released.fire(error)
    })
  )
  const tx = arg.transaction({}, async (_, { use }) => {
    try {
      await use()
    } catch (error) {
      steps.push('rollback')
      throw error
    }
    await onCommit?.()
    steps.push('commit')
  })
  return { steps, released, schema: { args: { resource, tx, signal: Signal } } }
}

/** Gives a count once it has stopped rising. */
export async function settled(count) {
  for (let before; ; await sleep(100)) {
    if (before === count()) return before
    before = count()
  }
}

export const errorsIn = lines => lines.filter(({ level }) => level >= 40).map(({ msg }) => msg)
