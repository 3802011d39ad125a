import type { FastifyInstance, onSendHookHandler } from 'fastify'

/** Fastify keeps its state under symbols that it does not export. A child scope inherits them. */
function internal<Value>(scope: object | null, description: string): Value | undefined {
  if (scope === null) return undefined
  const key = Object.getOwnPropertySymbols(scope).find(each => each.description === description)
  if (key === undefined) return internal(Object.getPrototypeOf(scope), description)
  return (scope as Record<symbol, Value>)[key]
}

/** By position, since telemetry replaces a hook with a wrapper of its own. */
function moveLastToFront(scope: FastifyInstance): void {
  const hooks = internal<{ onSend?: unknown[] }>(scope, 'fastify.hooks')?.onSend
  hooks?.unshift(...hooks.splice(-1))
  internal<FastifyInstance[]>(scope, 'fastify.children')?.forEach(moveLastToFront)
}

/**
 * Adds an `onSend` hook ahead of those that the scope has, for which Fastify has no public way.
 * A hook that hashes, signs, caches or encodes the payload must see it as the client will.
 */
export function addFirstOnSend(scope: FastifyInstance, hook: onSendHookHandler): void {
  // Fastify adds a hook in an `after` of its own, so this one comes right behind it.
  scope.addHook('onSend', hook).after((error: Error | null) => {
    if (error) throw error
    moveLastToFront(scope)
  })
}
