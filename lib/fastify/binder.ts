import type { FastifyRequest } from 'fastify'
import type { Run } from '../run/run.js'
import type { Stages } from '../run/stages.js'
import type { Step } from '../run/step.js'
import type { Settings } from '../settings.js'

// The same for every copy of the package, since nested scopes share one request decorator.
export const kRun: unique symbol = Symbol.for('fastify-args.run')

export type BoundRequest = FastifyRequest & { [kRun]?: Run | null }

/** What a route's hooks run. It exists once the app is ready. */
export interface Binder extends Stages {
  /** Runs last before Fastify's parser. Its value is a `ParserChoice`, or `undefined`. */
  prepareBody: Step | undefined
  resolves: boolean
  settings: Settings
}

/** A route, as its hooks and its handler know it. */
export interface HookTarget {
  readonly label: string
  binder: Binder | undefined
}
