import type { Ajv } from 'ajv'
import { zoneOf } from '../scalars/time-zone.js'
import type { Limits, Settings } from '../settings.js'
import { cached } from '../util/objects.js'
import { isDeeperThan, isPlainData } from '../util/plain-data.js'
import { createAjv } from './ajv.js'
import { createCompiler } from './check-node.js'
import { RuleChecks } from './check-rules.js'
import { noResults, Refusal, refuse, type Compile, type Walk } from './check.js'
import { DefaultMistake, SchemaMistake } from './mistake.js'
import { inPlaceChildren, reachable, type SchemaNode, type ValueType } from './node.js'
import { SchemaParser } from './parse.js'
import { References } from './references.js'

/** A schema, ready for requests. */
export interface CompiledSchema {
  node: SchemaNode
  /** Whether it holds a `Transform`, so that what it binds need not fit it. */
  decodes: boolean
  /** Set where every value of this type binds as it is. */
  onlyType: ValueType | undefined
  /** Gives the bound value, or a `Refusal`. */
  bind(value: unknown): unknown
  /** As `bind`, but runs no `Transform`. */
  validate(value: unknown): unknown
  /** The same schema, under which an absent key that is not required stays absent, at any depth. */
  withoutDefaults(): CompiledSchema
}

/** What holds the schemas that `$ref` can name: a Fastify scope. */
export interface SchemaScope {
  getSchemas(): Record<string, unknown>
}

export function describeRefusal({ problems }: Refusal): string {
  return problems.map(({ path, message }) => `${path.join('.')} ${message}`.trim()).join(', ')
}

/** Compiles the schemas of one registration of the plugin. */
export class Schemas {
  readonly #ajv: Ajv = createAjv()
  readonly #leaves = new Map<string, SchemaNode>()
  readonly #parsers = new Map<SchemaScope, SchemaParser>()
  readonly #compiled = new Map<SchemaNode, CompiledSchema>()
  readonly #verified = new Set<SchemaNode>()
  readonly #probed = noResults()
  readonly #checkOf: Compile
  readonly #limits: Limits

  constructor({ ajv: extend, timeZone, limits }: Settings) {
    this.#checkOf = createCompiler(new RuleChecks(this.#ajv), zoneOf(timeZone))
    this.#limits = limits
    extend?.(this.#ajv)
  }

  compile(schema: unknown, scope: SchemaScope): CompiledSchema {
    return this.ofNode(this.nodeOf(schema, scope))
  }

  /** Parses a schema, and compiles no check. */
  nodeOf(schema: unknown, scope: SchemaScope): SchemaNode {
    const parser = cached(this.#parsers, scope, () => {
      const shared = (): unknown[] => [
        ...Object.values(scope.getSchemas()),
        ...Object.values(this.#ajv.schemas).map(added => added?.schema)
      ]
      return new SchemaParser(
        this.#ajv,
        new References(shared, this.#ajv.opts.uriResolver.resolve),
        this.#leaves
      )
    })
    return parser.parse(schema)
  }

  /**
   * Makes a check for the values that a text reader builds level by level. Those are of bounded depth
   * and never change, so what was found of an inner one is kept for when the outer one is checked.
   */
  probeOf(node: SchemaNode): (value: unknown) => unknown {
    const check = this.#checkOf(node)
    const [budget, results] = [this.#limits.issues, this.#probed]
    return value =>
      check(value, { root: value, budget, decoding: false, asSent: false, defaults: true, results })
  }

  /** Lets go of what only helps to compile more schemas. */
  finish(): void {
    for (const cache of [this.#leaves, this.#parsers, this.#compiled, this.#verified]) cache.clear()
  }

  ofNode(node: SchemaNode): CompiledSchema {
    return cached(this.#compiled, node, () => {
      const nodes = reachable([node])
      const fresh = nodes.filter(each => !this.#verified.has(each))
      if (
        fresh.some(
          each =>
            each.recursive === true &&
            reachable(inPlaceChildren(each), inPlaceChildren).includes(each)
        )
      ) {
        throw new SchemaMistake('it refers to itself without going into a property or an item')
      }
      const compiled = this.#assemble(node, nodes)
      for (const each of fresh) {
        this.#verifyDefault(each)
        this.#verified.add(each)
      }
      return compiled
    })
  }

  #assemble(node: SchemaNode, nodes: SchemaNode[], defaults = true): CompiledSchema {
    const check = this.#checkOf(node)
    const { jsonDepth, issues: budget } = this.#limits
    const decodes = nodes.some(each => each.decode !== undefined)
    const recursive = nodes.some(each => each.recursive === true)
    const start = (root: unknown, decoding: boolean): Walk => ({
      root,
      budget,
      decoding,
      asSent: false,
      defaults,
      results: recursive ? noResults() : undefined
    })

    let validate = (value: unknown): unknown => check(value, start(value, false))
    // These two follow a value as deep as it goes, which would otherwise overflow the stack.
    if (recursive || nodes.some(each => each.rules.uniqueItems === true)) {
      const unbounded = validate
      validate = value =>
        isDeeperThan(jsonDepth, value) ? refuseDepth(jsonDepth) : unbounded(value)
    }
    const decode = (value: unknown): unknown => {
      const result = validate(value)
      return result instanceof Refusal ? result : check(value, start(value, true))
    }
    return {
      node,
      decodes,
      onlyType: check.onlyType,
      validate,
      bind: decodes ? decode : validate,
      withoutDefaults: () => this.#assemble(node, reachable([node]), false)
    }
  }

  #verifyDefault(node: SchemaNode): void {
    const fallback = node.written.default
    if (fallback === undefined) return
    if (!isPlainData(fallback)) {
      throw new DefaultMistake(
        'of a schema must be plain data. Give anything else as .default(() => value)'
      )
    }
    let result: unknown
    try {
      result = this.#checkOf(node)(fallback, {
        root: fallback,
        budget: 1,
        decoding: false,
        asSent: false,
        defaults: true,
        results: undefined
      })
    } catch (error) {
      if (error instanceof RangeError) {
        throw new DefaultMistake('of a recursive schema holds itself without end. Remove it')
      }
      throw error
    }
    if (result instanceof Refusal) {
      throw new DefaultMistake(
        `breaks its own schema: ${describeRefusal(result)}. Change one of them`
      )
    }
  }
}

export function refuseDepth(limit: number): Refusal {
  return refuse('limit', `must NOT be nested deeper than ${limit} levels (limits.jsonDepth)`, {
    limit
  })
}
