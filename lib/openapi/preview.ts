import { JSON_TYPE } from '../util/media-types.js'
import { isPlainObject, unique, type Dictionary } from '../util/objects.js'
import type { Arguments } from './arguments.js'
import type { Components } from './components.js'
import { applyEdits } from './edits.js'
import { copy, isSame, mapValues, without, withoutUndefined } from './json.js'
import { idOf } from './parameters.js'
import { requireBoth, type Requirements } from './security.js'
import type { Content, Operation } from './types.js'

/** Swagger copies `x-` keys to the operation, so this one tells whether all keys were passed on. */
const MARK = 'x-fastify-args'

/** The key of a route's schema for each place of a parameter. */
const KEYS: Dictionary<string> = {
  query: 'querystring',
  path: 'params',
  header: 'headers',
  cookie: 'cookies'
}

/** A parameter with its schema under `schema`, wherever its version or its `content` put that. */
function flatten(parameter: Dictionary): Dictionary {
  const { content, description, required, deprecated, example, examples } = parameter
  const json = (content as Content | undefined)?.[JSON_TYPE]
  const schema = parameter.schema ?? without(parameter, 'name', 'in', 'required', 'description')
  return withoutUndefined({ description, required, deprecated, example, examples, schema, ...json })
}

function bodySchemaIn({ requestBody, parameters }: Partial<Operation>): Dictionary | undefined {
  const media = Object.values((requestBody?.content ?? {}) as Content)[0]
  return (media ?? parameters?.find(each => each.in === 'body'))?.schema as Dictionary | undefined
}

/**
 * Shows the arguments of a route to the app's `transform`, under the keys where Fastify has such
 * things, and carries its changes over. What it changes or removes is published so. A key that it
 * merely does not pass on loses nothing.
 */
export class Preview {
  /** The places whose parameters the `transform` has looked at. */
  readonly #opened = new Set<string>()

  constructor(
    private readonly own: Dictionary,
    private readonly ours: Arguments,
    private readonly components: Components,
    private readonly defaultSecurity: Requirements | undefined
  ) {}

  /** The keys to add to the route's schema. */
  keys(): Dictionary {
    const { own, ours } = this
    const keys: Dictionary = { [MARK]: true }
    for (const [location, key] of Object.entries(KEYS)) {
      if (this.#shows(location)) keys[key] = this.#holderOf(location)
    }
    const body =
      own.body === undefined ? bodySchemaIn({ requestBody: ours.requestBody }) : undefined
    if (body !== undefined) keys.body = copy(this.components.open(body))
    if (ours.security !== undefined) {
      const ownSecurity = (own.security as Requirements | undefined) ?? this.defaultSecurity
      keys.security = requireBoth(ownSecurity, ours.security)
    }
    return keys
  }

  /** As `keys`, but notes which parameters are looked at. */
  watchedKeys(): Dictionary {
    const keys = this.keys()
    for (const [location, key] of Object.entries(KEYS)) {
      if (keys[key] === undefined) continue
      let { properties } = keys[key] as Dictionary
      Object.defineProperty(keys[key], 'properties', {
        get: () => this.#opened.add(location) && properties,
        set: (replacement: unknown) => {
          this.#opened.add(location)
          properties = replacement
        }
      })
    }
    return keys
  }

  /**
   * Takes what was shown out of an operation, and gives the arguments as the `transform` left them.
   * @param shown The operation that swagger writes for `keys()` alone.
   */
  takeBack(operation: Operation, shown: Operation): Arguments {
    const keptAllKeys = MARK in operation
    delete operation[MARK]
    return {
      ...this.ours,
      requestBody: this.#takeBody(operation, shown, keptAllKeys),
      parameters: this.#takeParameters(operation, shown, keptAllKeys),
      security: this.#takeSecurity(operation, keptAllKeys)
    }
  }

  #ownHolder(location: string): unknown {
    return this.own[KEYS[location]!] ?? (location === 'query' ? this.own.query : undefined)
  }

  /** Arguments cannot be added to a schema of another library, or to a reference. */
  #shows(location: string): boolean {
    const own = this.#ownHolder(location)
    const canHold = own === undefined || (isPlainObject(own) && isPlainObject(own.properties))
    return canHold && this.ours.parameters.some(parameter => parameter.in === location)
  }

  #isOwn(parameter: Dictionary): boolean {
    const own = this.#ownHolder(parameter.in as string) as Dictionary | undefined
    const names = Object.keys(own?.properties ?? {})
    return names.some(name => idOf({ ...parameter, name }) === idOf(parameter))
  }

  #holderOf(location: string): Dictionary {
    const own = (this.#ownHolder(location) ?? {}) as Dictionary
    const added = this.ours.parameters.filter(each => each.in === location && !this.#isOwn(each))
    const properties = added.map(parameter => {
      const { schema, description } = flatten(parameter)
      const opened = this.components.open(schema as Dictionary)
      return [parameter.name, copy(withoutUndefined({ ...opened, description }))]
    })
    const required = added.filter(each => each.required === true).map(each => each.name)
    return {
      type: 'object',
      ...own,
      properties: { ...(own.properties as Dictionary), ...Object.fromEntries(properties) },
      required: unique([...((own.required as unknown[] | undefined) ?? []), ...required])
    }
  }

  #takeParameters(operation: Operation, shown: Operation, keptAllKeys: boolean): Dictionary[] {
    const published = operation.parameters ?? []
    const before = new Map(shown.parameters?.map(each => [idOf(each), each]))
    const after = new Map(published.map(each => [idOf(each), each]))
    const wasRemoved = (location: string): boolean =>
      this.#opened.has(location) || (keptAllKeys && published.every(each => each.in !== location))

    const ours = this.ours.parameters.flatMap(parameter => {
      const [asShown, edited] = [before.get(idOf(parameter)), after.get(idOf(parameter))]
      const location = parameter.in as string
      // Swagger makes up a path parameter that it was not given.
      const isUntouched =
        asShown === undefined || (location === 'path' && !this.#opened.has('path'))
      if (isUntouched) return [parameter]
      if (edited === undefined)
        return location !== 'path' && wasRemoved(location) ? [] : [parameter]
      return [this.#editParameter(parameter, asShown, edited)]
    })
    const isOurs = (each: Dictionary): boolean => before.has(idOf(each)) && !this.#isOwn(each)
    operation.parameters = published.filter(each => !isOurs(each))
    return ours
  }

  #editParameter(parameter: Dictionary, shown: Dictionary, edited: Dictionary): Dictionary {
    if (isSame(shown, edited)) return parameter
    const versions = { ours: flatten(parameter), shown: flatten(shown), edited: flatten(edited) }
    const { description, required, deprecated, ...value } = applyEdits(versions, this.components)
    return withoutUndefined({
      ...without(parameter, 'example', 'examples'),
      description,
      required,
      deprecated,
      ...('content' in parameter ? { content: { [JSON_TYPE]: value } } : value)
    })
  }

  #takeBody(operation: Operation, shown: Operation, keptAllKeys: boolean): Dictionary | undefined {
    const { requestBody } = this.ours
    const [asShown, edited] = [bodySchemaIn(shown), bodySchemaIn(operation)]
    if (requestBody === undefined || asShown === undefined) return requestBody
    if (edited === undefined) return keptAllKeys ? undefined : requestBody

    delete operation.requestBody
    operation.parameters = operation.parameters?.filter(each => each.in !== 'body')
    const content = mapValues(requestBody.content as Content, media => ({
      ...media,
      schema: applyEdits({ ours: media.schema, shown: asShown, edited }, this.components)
    }))
    return { ...requestBody, content }
  }

  /** Gives the requirements that are still to be added to those of the operation. */
  #takeSecurity({ security }: Operation, keptAllKeys: boolean): Requirements | undefined {
    const ours = this.ours.security
    if (ours === undefined) return undefined
    if (security === undefined) return keptAllKeys ? undefined : ours
    const namesIn = (ways: Requirements): string[] => ways.flatMap(way => Object.keys(way))
    const hasOurs = namesIn(security).some(name => namesIn(ours).includes(name))
    return hasOurs || security.length === 0 ? undefined : ours
  }
}
