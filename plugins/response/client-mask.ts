import type { FastifyRequest } from 'fastify'
import { ArgumentError } from '../../lib/index.js'
import { MaskError } from './mask-parser.js'
import { parseMask, type Mask } from './mask.js'

export const clientMasks = new WeakMap<FastifyRequest, Mask>()

/** Reads the mask before the handler runs, so that a malformed one is a 400 that has no effect. */
export function readClientMask(request: FastifyRequest, param: string): void {
  const query = Object(request.query) as Record<string, unknown>
  if (!Object.hasOwn(query, param)) return
  const values = [query[param]].flat().filter(value => value !== '')
  if (values.length === 0) return
  try {
    if (values.some(value => typeof value === 'object')) throw new MaskError('must be a field mask')
    clientMasks.set(request, parseMask(values.join()))
  } catch (error) {
    const { message } = error as MaskError
    throw new ArgumentError([{ in: 'query', name: param, code: 'format', message, params: {} }])
  }
}
