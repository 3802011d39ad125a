import { docsOn } from '../plan/inputs.js'
import type { Plan } from '../plan/plan.js'
import { cached, isObject, unique, type Dictionary } from '../util/objects.js'
import { freeName } from './components.js'
import { isEmpty, section } from './json.js'
import { downgradeScheme } from './swagger2.js'
import type { Operation } from './types.js'

/** Ways to get in, each a list of the schemes that it needs. */
type Ways = string[][]

export type Requirements = NonNullable<Operation['security']>

const OPEN: Ways = [[]]

function bothOf(first: Ways, second: Ways): Ways {
  const ways = first.flatMap(some => second.map(others => unique([...some, ...others])))
  return [...new Map(ways.map(way => [way.toSorted().join('\n'), way])).values()]
}

/** Requirements that ask for the app's own and those of the arguments. */
export function requireBoth(own: Requirements | undefined, ours: Requirements): Requirements {
  const ourWays = ours.map(way => Object.keys(way))
  return (own?.length ? own : [{}]).flatMap(way =>
    bothOf([Object.keys(way)], ourWays).map(names =>
      Object.fromEntries(names.map(name => [name, way[name] ?? []]))
    )
  )
}

/** The security schemes that the arguments of one route bring into the document. */
export class RouteSecurity {
  /** Absent if the arguments name no scheme. */
  readonly requirements: Requirements | undefined
  readonly #schemes: Dictionary[] = []
  readonly #added: string[] = []
  readonly #ways = new Map<Plan, Ways>()

  constructor(
    plan: Plan,
    private readonly document: Dictionary
  ) {
    const ways = this.#waysOf(plan)
    if (this.#schemes.length === 0) return
    this.requirements = ways.map(names => Object.fromEntries(names.map(name => [name, []])))
  }

  /** A client sends a scheme's credentials by itself, so they are no parameter. */
  isCredential({ in: location, name }: Dictionary): boolean {
    return this.#schemes.some(scheme =>
      scheme.type === 'apiKey'
        ? scheme.in === location && String(scheme.name).toLowerCase() === String(name).toLowerCase()
        : location === 'header' && name === 'authorization'
    )
  }

  /** Takes back the schemes that are new to the document and that no published operation names. */
  dropUnused(published: Operation[]): void {
    const used = published.flatMap(({ security = [] }) => security.flatMap(way => Object.keys(way)))
    const unused = this.#added.filter(name => !used.includes(name))
    if (unused.length === 0) return
    const declared = this.#declared()
    for (const name of unused) delete declared[name]
    if (!isEmpty(declared)) return
    delete this.document.securityDefinitions
    if (isObject(this.document.components)) delete this.document.components.securitySchemes
  }

  #declared(): Dictionary {
    return 'openapi' in this.document
      ? section(this.document, 'components', 'securitySchemes')
      : section(this.document, 'securityDefinitions')
  }

  #declare(wanted: string, scheme: Dictionary): string {
    this.#schemes.push(scheme)
    const declared = this.#declared()
    const entry = 'openapi' in this.document ? scheme : downgradeScheme(scheme)
    const name = freeName(declared, wanted, entry)
    if (!Object.hasOwn(declared, name)) this.#added.push(name)
    declared[name] = entry
    return name
  }

  #waysOf(plan: Plan): Ways {
    return cached(this.#ways, plan, () => {
      const { shape, children, gates } = plan
      const docs = docsOn(plan)
      if (docs?.hide === true) return OPEN
      const inner = children.map(child => this.#waysOf(child))
      if (shape.kind === 'firstOf') return bothOf(inner.flat(), OPEN)

      const schemes = Object.entries(docs?.security ?? {})
      const own = schemes.map(([name, scheme]) => this.#declare(name, scheme))
      // Only a guard makes credentials a must.
      return bothOf(inner.reduce(bothOf, OPEN), gates.length > 0 ? [own] : [own, []])
    })
  }
}
