import type { RouteOptions } from 'fastify'

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('/')
}

/** Whether a path starts with what stands before a route's `*`, which may end inside a segment. */
function startsWith(path: string[], prefix: string[]): boolean {
  return prefix.every((segment, at) => {
    const isLast = at === prefix.length - 1
    const isParameter = segment.includes(':')
    return isParameter || (isLast ? path[at]?.startsWith(segment) : path[at] === segment)
  })
}

/**
 * The wildcard routes that make a path known, such as `/repos/:id/files/*`. A catch-all at the root
 * and a route that is hidden from the docs, as a file server's is, match paths that lead nowhere.
 * The router does not say which route it has found, so they are noted as they are declared.
 */
export class Wildcards {
  readonly #routes: Array<{ methods: string[]; prefix: string[] }> = []

  note({ method, url, schema }: RouteOptions): void {
    const isAtRoot = url === '/*' || url === '*'
    const isHidden = (schema as { hide?: unknown } | undefined)?.hide === true
    if (!url.endsWith('*') || isAtRoot || isHidden) return
    this.#routes.push({ methods: [method].flat(), prefix: segmentsOf(url.slice(0, -1)) })
  }

  /** For a URL that the router has matched to some wildcard. */
  covers(method: string, url: string): boolean {
    const path = segmentsOf(url.split('?', 1)[0]!)
    return this.#routes.some(
      ({ methods, prefix }) => methods.includes(method) && startsWith(path, prefix)
    )
  }
}
