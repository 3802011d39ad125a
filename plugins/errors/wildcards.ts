import type { RouteOptions } from 'fastify'

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('/').filter(Boolean)
}

/**
 * The wildcard routes that make a path known, such as `/repos/:id/files/*`. A catch-all at the root
 * and a route that is hidden from the docs, as a file server's is, match paths that lead nowhere.
 * The router does not say which route it has found, so they are noted as they are declared.
 */
export class Wildcards {
  readonly #routes: Array<{ methods: string[]; prefix: string[] }> = []

  note({ method, url, schema }: RouteOptions): void {
    if (!url.endsWith('*') || (schema as { hide?: unknown } | undefined)?.hide === true) return
    const prefix = segmentsOf(url.slice(0, -1))
    if (prefix.length > 0) this.#routes.push({ methods: [method].flat(), prefix })
  }

  /** For a URL that the router has matched to some wildcard. */
  covers(method: string, url: string): boolean {
    const sent = segmentsOf(url.split('?', 1)[0]!)
    const fits = (segment: string, at: number): boolean =>
      segment.includes(':') || sent[at]?.startsWith(segment) === true
    return this.#routes.some(route => route.methods.includes(method) && route.prefix.every(fits))
  }
}
