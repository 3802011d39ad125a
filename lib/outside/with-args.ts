// This folder is `app.withArgs`. It has the planner and the steps of a route bind arguments for a
// job: one call, with inputs that the caller gives in place of a request.
import type { FastifyInstance } from 'fastify'
import type { Argument, Declaration } from '../declare/declaration.js'
import { asArgument } from '../declare/recognize.js'
import { InvalidDeclaration } from '../errors/catalogue.js'
import { entriesOf, Planner, type Overrides } from '../plan/planner.js'
import { stagesOf, type Stages } from '../run/stages.js'
import type { Schemas } from '../schema/schemas.js'
import type { Settings } from '../settings.js'
import type { RouteFacts } from '../sources/source.js'
import { cached } from '../util/objects.js'
import { checkInputs, LABEL } from './inputs.js'
import { Job, providedValues, type Handler } from './job.js'
import { substituteFor } from './provide.js'
import { OUTSIDE_SOURCES } from './sources.js'

/** Finds stages by a list of objects and then a text. It keeps none of the objects alive. */
class StagesCache {
  readonly byText = new Map<string, Stages>()
  readonly #below = new WeakMap<object, StagesCache>()

  under([first, ...others]: object[]): StagesCache {
    if (first === undefined) return this
    return cached(this.#below, first, () => new StagesCache()).under(others)
  }
}

/** Where `withArgs` was called, and the registration of the plugin that applies there. */
export interface Place {
  scope: FastifyInstance
  settings: Settings
  schemas: Schemas
}

/** The jobs of one app. */
export class Jobs {
  #cache = new StagesCache()

  constructor(private readonly overrides: Overrides) {}

  /** Call it when an override is added. */
  forgetPlans(): void {
    this.#cache = new StagesCache()
  }

  async run(place: Place, map: unknown, given: unknown, handler: unknown): Promise<unknown> {
    if (typeof handler !== 'function') {
      throw new InvalidDeclaration(LABEL, 'it takes arguments, their inputs and then a function')
    }
    const args = new Map<string, Argument>()
    for (const [key, value] of entriesOf(map, LABEL)) {
      args.set(key, asArgument(value, `${LABEL}, argument "${key}"`))
    }
    const inputs = checkInputs(given)
    const provided = [...inputs.provided.keys()]

    // By what the map holds, since it is often written in the call, and so is new each time.
    const { byText } = this.#cache.under([
      place.settings,
      place.scope,
      ...args.values(),
      ...provided
    ])
    const keys = JSON.stringify([...args.keys()])
    const stages = cached(byText, keys, () => this.#compile(place, args, provided))
    return new Job(place.scope, inputs, stages, place.settings).perform(handler as Handler)
  }

  #compile(place: Place, args: Map<string, Argument>, provided: Argument[]): Stages {
    const facts: RouteFacts = {
      ...place,
      url: undefined,
      hasBody: true,
      bodyLimit: place.scope.initialConfig.bodyLimit!,
      matrixParams: new Set()
    }
    const substitutes = { sources: OUTSIDE_SOURCES, declarations: substitutesFor(provided) }
    try {
      const plan = new Planner(facts, LABEL, this.overrides, substitutes).planRoute(args)
      return stagesOf(plan, place.settings, undefined)
    } finally {
      // Its caches would keep each schema alive, and miss one that is added later in start-up.
      place.schemas.finish()
    }
  }
}

function substitutesFor(provided: Argument[]): Map<Argument, Declaration> {
  return new Map(
    provided.map(argument => [
      argument,
      substituteFor(argument, ({ request }) => providedValues.get(request)!.get(argument))
    ])
  )
}
