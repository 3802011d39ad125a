import { JSON_TYPE } from '../../util/media-types.js'
import { isPlainObject, unique, type Dictionary } from '../../util/objects.js'
import { copy, without, withoutUndefined } from '../json.js'
import type { Components } from '../schemas/components.js'
import type { Content, Operation } from '../types.js'
import type { Arguments } from '../write/arguments.js'
import { idOf } from '../write/parameters.js'
import { requireBoth, type Requirements } from '../write/security.js'

/** Swagger copies `x-` keys to the operation, so this one tells whether all keys were passed on. */
export const MARK = 'x-fastify-args'

/** The key of a route's schema for each place of a parameter. */
const KEYS: Dictionary<string> = {
  query: 'querystring',
  path: 'params',
  header: 'headers',
  cookie: 'cookies'
}

/** What is said of a parameter's value, wherever the version or its `content` has put that. */
export function valueOfParameter(parameter: Dictionary): Dictionary {
  const { content, description, required, deprecated, example, examples } = parameter
  const json = (content as Content | undefined)?.[JSON_TYPE]
  const schema = parameter.schema ?? without(parameter, 'name', 'in', 'required', 'description')
  return withoutUndefined({ description, required, deprecated, example, examples, schema, ...json })
}

/** The schema of a request's body, for its first media type. */
export function bodySchemaIn(request: Partial<Operation>): Dictionary | undefined {
  const media = Object.values((request.requestBody?.content ?? {}) as Content)[0]
  const holder = media ?? request.parameters?.find(each => each.in === 'body')
  return (holder?.schema ?? holder?.itemSchema) as Dictionary | undefined
}

/** Calls `onUse` whenever a property of an object is read or set. */
function watch(object: Dictionary, key: string, onUse: () => void): void {
  let value = object[key]
  Object.defineProperty(object, key, {
    get() {
      onUse()
      return value
    },
    set(replacement: unknown) {
      onUse()
      value = replacement
    }
  })
}

/** The arguments of a route as the app's `transform` sees them: where Fastify has such things. */
export class Preview {
  readonly #opened = new Set<unknown>()

  /** @param own The route's own schema. */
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
      if (this.#shows(location)) keys[key] = this.#schemaOf(location)
    }
    const body = bodySchemaIn({ requestBody: ours.requestBody })
    if (body !== undefined && own.body === undefined) keys.body = copy(this.components.open(body))
    if (ours.security !== undefined) {
      const ownSecurity = (own.security as Requirements | undefined) ?? this.defaultSecurity
      keys.security = requireBoth(ownSecurity, ours.security)
    }
    return keys
  }

  /** As `keys`, but noting which parameters are looked at. */
  watchedKeys(): Dictionary {
    const keys = this.keys()
    for (const [location, key] of Object.entries(KEYS)) {
      const schema = keys[key] as Dictionary | undefined
      if (schema !== undefined) watch(schema, 'properties', () => this.#opened.add(location))
    }
    return keys
  }

  /** Whether the `transform`, or swagger after it, has looked at the parameters in a place. */
  wasOpened(location: unknown): boolean {
    return this.#opened.has(location)
  }

  /** Whether the route's own schema declares a parameter. */
  isOwn(parameter: Dictionary): boolean {
    const own = this.own[KEYS[parameter.in as string]!] as Dictionary | undefined
    const names = Object.keys(own?.properties ?? {})
    return names.some(name => idOf({ ...parameter, name }) === idOf(parameter))
  }

  /** Arguments cannot be added to a schema of another library, or to a reference. */
  #shows(location: string): boolean {
    const own = this.own[KEYS[location]!]
    const hasRoom = own === undefined || (isPlainObject(own) && isPlainObject(own.properties))
    return hasRoom && this.ours.parameters.some(parameter => parameter.in === location)
  }

  #schemaOf(location: string): Dictionary {
    const own = (this.own[KEYS[location]!] ?? {}) as Dictionary
    const added = this.ours.parameters.filter(each => each.in === location && !this.isOwn(each))
    const properties = added.map(parameter => {
      const { schema, description } = valueOfParameter(parameter)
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
}
