import { docsOn, usesOf, type Use } from '../../plan/inputs.js'
import type { Plan } from '../../plan/plan.js'
import { cached, getOwn, isObject, unique, type Dictionary } from '../../util/objects.js'
import { isEmpty, section } from '../json.js'
import { freeName } from '../schemas/components.js'
import type { Operation } from '../types.js'
import { downgradeScheme } from './swagger2.js'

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

function isAuthorization(input: Pick<Use, 'in' | 'name'>): boolean {
  return input.in === 'header' && input.name === 'authorization'
}

/** Whether a client that follows a scheme sends this header, query key or cookie by itself. */
function sends(scheme: Dictionary, input: Pick<Use, 'in' | 'name'>): boolean {
  return scheme.type === 'apiKey'
    ? scheme.in === input.in && String(scheme.name).toLowerCase() === input.name.toLowerCase()
    : isAuthorization(input)
}

/** Whether a scheme stands for an input already. `Basic` does not for a bearer token. */
function covers(scheme: Dictionary, use: Use): boolean {
  if (!sends(scheme, use)) return false
  if (scheme.type !== 'http' || use.scheme === undefined) return true
  return String(scheme.scheme).toLowerCase() === use.scheme.toLowerCase()
}

/** The name and the scheme for an `Authorization` header. Clients know only two HTTP schemes. */
function schemeFor({ scheme }: Use): [name: string, scheme: Dictionary] {
  const name = scheme?.toLowerCase() ?? 'authorization'
  if (name === 'bearer' || name === 'basic') return [name, { type: 'http', scheme: name }]
  const header = { type: 'apiKey', in: 'header', name: 'Authorization' }
  return [name, scheme === undefined ? header : { ...header, description: `\`${scheme} <token>\`` }]
}

/** The schemes that `.openapi()` names anywhere in a plan. */
function schemesNamedIn(root: Plan): Dictionary[] {
  const plans = new Set([root])
  const isShown = (plan: Plan): boolean => docsOn(plan)?.hide !== true
  for (const plan of plans) plan.children.filter(isShown).forEach(child => plans.add(child))
  return [...plans].flatMap(plan => Object.values(docsOn(plan)?.security ?? {}))
}

/** The security schemes that the arguments of one route bring into the document. */
export class RouteSecurity {
  /** Absent if the arguments name no scheme. */
  readonly requirements: Requirements | undefined
  readonly #schemes: Dictionary[] = []
  readonly #added: string[] = []
  readonly #ways = new Map<Plan, Ways>()
  /** OpenAPI has clients ignore a parameter of this name, so each needs a scheme. */
  readonly #authorizations: Use[]
  readonly #givenSchemes: Dictionary[]

  /** @param own The requirements in the route's own schema. */
  constructor(
    plan: Plan,
    own: Requirements | undefined,
    private readonly document: Dictionary
  ) {
    this.#authorizations = usesOf(plan).filter(isAuthorization)
    this.#givenSchemes = [...schemesNamedIn(plan), ...this.#schemesOfApp(own)]
    const ways = this.#waysOf(plan)
    if (this.#schemes.length === 0) return
    this.requirements = ways.map(names => Object.fromEntries(names.map(name => [name, []])))
  }

  /** A client sends a scheme's credentials by itself, so they are no parameter. */
  isCredential(parameter: Dictionary): boolean {
    const input = parameter as Pick<Use, 'in' | 'name'>
    return isAuthorization(input) || this.#schemes.some(scheme => sends(scheme, input))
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

  #schemesOfApp(own: Requirements | undefined): Dictionary[] {
    const { security, components, securityDefinitions } = this.document
    const declared = (components as Dictionary | undefined)?.securitySchemes ?? securityDefinitions
    return (own ?? (security as Requirements | undefined) ?? [])
      .flatMap(way => Object.keys(way))
      .map(name => getOwn((declared ?? {}) as Dictionary, name))
      .filter(isObject)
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

  /** The ways to send an `Authorization` header for which the app has named no scheme. */
  #waysOfSource(reader: Use['reader']): Ways {
    const uses = this.#authorizations.filter(use => use.reader === reader && !use.hidden)
    const [use] = uses
    if (use === undefined || this.#givenSchemes.some(scheme => covers(scheme, use))) return OPEN
    const way = [this.#declare(...schemeFor(use))]
    // A `firstOf` lists its other ways itself.
    const isNeeded = ({ required, choice }: Use): boolean =>
      required || (choice?.required === true && choice.plan.shape.kind === 'firstOf')
    return uses.some(isNeeded) ? [way] : [way, []]
  }

  #waysOf(plan: Plan): Ways {
    return cached(this.#ways, plan, () => {
      const { shape, children, gates } = plan
      const docs = docsOn(plan)
      if (docs?.hide === true) return OPEN
      if (shape.kind === 'source') return this.#waysOfSource(shape.reader)
      const inner = children.map(child => this.#waysOf(child))
      if (shape.kind === 'firstOf') return bothOf(inner.flat(), OPEN)

      const schemes = Object.entries(docs?.security ?? {})
      const own = schemes.map(([name, scheme]) => this.#declare(name, scheme))
      // Only a guard makes credentials a must.
      return bothOf(inner.reduce(bothOf, OPEN), gates.length > 0 ? [own] : [own, []])
    })
  }
}
