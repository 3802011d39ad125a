import type { BodyNeeds } from '../plan/body-needs.js'
import { usesOf } from '../plan/inputs.js'
import type { Plan } from '../plan/plan.js'
import { isObject, isPlainObject, type Dictionary } from '../util/objects.js'
import { bothOf, requirementsOf, responsesOf } from './access.js'
import { describeMatrix, parametersOf } from './parameters.js'
import { requestBodyOf } from './request-body.js'
import { addComponent, SchemaWriter, type Version } from './schema.js'
import { downgradeOperation, downgradeScheme, upgradeOperation } from './swagger2.js'

/** An OpenAPI 3 Operation Object. */
export interface Operation {
  parameters?: Array<Record<string, unknown>>
  requestBody?: Record<string, unknown>
  responses: Record<
    string,
    { content?: Record<string, { schema?: Record<string, unknown> }>; [field: string]: unknown }
  >
  security?: Array<Record<string, string[]>>
  [field: string]: unknown
}

export interface DocumentedRoute {
  url: string
  methods: string[]
  plan: Plan | undefined
  body: BodyNeeds | undefined
  statusCode: number | undefined
  edit(operation: Operation, method: string): void
}

/** Copies the plain parts of the document, which shares objects with the app's schemas and among its operations. */
function copy<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copy) as T
  return isPlainObject(value)
    ? (Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)])) as T)
    : value
}

function section(parent: Dictionary, ...keys: string[]): Dictionary {
  return keys.reduce((object, key) => (object[key] ??= {}) as Dictionary, parent)
}

class Completer {
  readonly #writer: SchemaWriter
  readonly #isSwagger2: boolean

  constructor(private readonly document: Dictionary) {
    const version: Version =
      document.openapi === undefined
        ? '2.0'
        : String(document.openapi).startsWith('3.0')
          ? '3.0'
          : '3.1'
    this.#isSwagger2 = version === '2.0'
    this.#writer = new SchemaWriter(version, () =>
      this.#isSwagger2
        ? section(document, 'definitions')
        : section(document, 'components', 'schemas')
    )
  }

  complete(operation: Operation, route: DocumentedRoute, method: string, path: string): void {
    operation.responses ??= {}
    if (this.#isSwagger2) upgradeOperation(operation)
    if (route.plan !== undefined) this.#addArguments(operation, route.plan, route, method, path)
    route.edit(operation, method)
    if (this.#isSwagger2) downgradeOperation(operation)
  }

  #addArguments(
    operation: Operation,
    plan: Plan,
    { body, statusCode }: DocumentedRoute,
    method: string,
    path: string
  ): void {
    const uses = usesOf(plan)
    const schemes = this.#addSecurity(operation, plan)
    // A client sends a scheme's credentials by itself.
    const isCredential = ({ in: location, name }: Dictionary): boolean =>
      schemes.some(scheme =>
        scheme.type === 'apiKey'
          ? scheme.in === location &&
            String(scheme.name).toLowerCase() === String(name).toLowerCase()
          : location === 'header' && name === 'authorization'
      )

    const pathNames = [...path.matchAll(/\{([^}]+)\}/g)].map(match => match[1]!)
    const ours = parametersOf(uses, pathNames, this.#writer).filter(
      parameter => !isCredential(parameter)
    )
    const idOf = ({ in: location, name }: Dictionary): string =>
      `${String(location)} ${location === 'header' ? String(name).toLowerCase() : String(name)}`
    const parameters = new Map(operation.parameters?.map(parameter => [idOf(parameter), parameter]))
    for (const parameter of ours) {
      const own = parameters.get(idOf(parameter))
      parameters.set(idOf(parameter), {
        ...own,
        ...parameter,
        required: own?.required === true || parameter.required
      })
    }
    if (parameters.size > 0) {
      operation.parameters = [...parameters.values()].map(parameter =>
        describeMatrix(parameter, uses)
      )
    }

    const hasOwnBody =
      operation.requestBody !== undefined ||
      operation.parameters?.some(parameter => parameter.in === 'body') === true
    if (body !== undefined && !hasOwnBody && !['GET', 'HEAD', 'TRACE'].includes(method)) {
      operation.requestBody = requestBodyOf(plan, uses, body, this.#writer)
    }
    for (const [status, response] of Object.entries(responsesOf(plan, statusCode))) {
      operation.responses[status] ??= response
    }
  }

  /** Gives the schemes that the arguments brought. */
  #addSecurity(operation: Operation, plan: Plan): Dictionary[] {
    const schemes: Dictionary[] = []
    const requirements = requirementsOf(plan, (name, scheme) => {
      schemes.push(scheme)
      return this.#isSwagger2
        ? addComponent(section(this.document, 'securityDefinitions'), name, downgradeScheme(scheme))
        : addComponent(section(this.document, 'components', 'securitySchemes'), name, scheme)
    })
    if (schemes.length === 0) return schemes

    const own = operation.security ?? (this.document.security as Operation['security'])
    operation.security = (own?.length ? own : [{}]).flatMap(way =>
      bothOf([Object.keys(way)], requirements).map(names =>
        Object.fromEntries(names.map(name => [name, way[name] ?? []]))
      )
    )
    return schemes
  }
}

/** The path that swagger gives to a URL, for an operation whose mark the app's `transform` has dropped. */
function pathOf(url: string): string {
  return url.replace(/::|:(\w+)(?:\([^/]*\))?|\*/g, (whole, name?: string) =>
    whole === '::' ? ':' : `{${name ?? '*'}}`
  )
}

/** Adds the arguments to a finished document, in which each operation has the index of its route under `mark`. */
export function completeDocument(
  original: Dictionary,
  mark: string,
  routes: DocumentedRoute[]
): Dictionary {
  const document = copy(original)
  const completer = new Completer(document)
  for (const [path, item] of Object.entries((document.paths as Dictionary<Dictionary>) ?? {})) {
    for (const [field, operation] of Object.entries({
      ...item,
      ...(item.additionalOperations as Dictionary)
    })) {
      if (!isObject(operation)) continue
      const method = field.toUpperCase()
      const route =
        routes[operation[mark] as number] ??
        routes.find(({ url, methods }) => methods.includes(method) && pathOf(url) === path)
      delete operation[mark]
      if (route !== undefined) completer.complete(operation as Operation, route, method, path)
    }
  }
  return document
}
