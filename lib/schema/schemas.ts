// This folder turns a schema into a function that validates a JSON value and gives the bound one.
// `model/` parses it into a graph of nodes, `ajv/` judges values, and `check/` walks a value along
// the nodes to shape it. `libraries/` does the same job with Zod, Valibot or ArkType as the judge,
// and `encode/` goes the other way, for a reply.
import { zoneOf } from '../scalars/time-zone.js'
import type { Limits, Settings } from '../settings.js'
import { cached } from '../util/objects.js'
import { copyData, isDeeperThan, isPlainData } from '../util/plain-data.js'
import { metaSchemas2020 } from './ajv/instance.js'
import { Vocabulary } from './ajv/vocabulary.js'
import { onFirstUse, Refusal, refuse, type Check } from './check/check.js'
import { Compiler } from './check/compiler.js'
import type { Shortcut } from './check/plain.js'
import { Memory, Walk } from './check/walk.js'
import { Encoding } from './encode/encoding.js'
import { TooDeep } from './encode/to-json.js'
import { plainSchemaOf } from './model/builders.js'
import { blame, DefaultMistake, locate, SchemaMistake } from './model/mistake.js'
import {
  annotation,
  inPlaceChildren,
  isShapedJointly,
  reachable,
  type SchemaNode
} from './model/node.js'
import { withoutMarked } from './model/one-way.js'
import { SchemaParser } from './model/parse.js'
import { References, type SharedSchemas } from './model/references.js'

/** A schema, ready for requests. */
export interface CompiledSchema {
  node: SchemaNode
  /** Set where a library gives the verdict, so that the node only describes the input. */
  onlyAdvises: boolean
  /** Whether it holds a `Transform`, so that what it binds need not fit it. */
  decodes: boolean
  /** Whether it has an answer for a value that is absent. */
  optional: boolean
  /** Gives the message that a library's schema has for such a value, if any. */
  absentMessage?: () => string | undefined
  /** Set where a transform sees the defaults, which then cannot be turned off. */
  transformsDefaults: boolean
  /**
   * Gives the bound value or a `Refusal`. A library may also give a `Waiting` or a `Failed`.
   * @param isText Whether the value was read from text, and not sent as JSON.
   */
  bind(value: unknown, isText?: boolean): unknown
  /** Compiles a test that spares most valid scalars the call of `bind`. */
  compileShortcut(): Shortcut
  /** As `bind`, for a value that is absent where the schema is `optional`. */
  bindAbsent(): unknown
  /** As `bind`, for the verdict alone. It runs no `Transform` that can be left out. */
  judge(value: unknown, isText?: boolean): unknown
  /** The verdict of the node, which is never async. */
  validate(value: unknown): unknown
  /** The same schema, which does not require its `readOnly` keys, and drops them. */
  withoutReadOnly(): CompiledSchema
  /** The same schema, under which an absent key that is not required stays absent, at any depth. */
  withoutDefaults(): CompiledSchema
}

export type Encode = (value: unknown) => unknown

/** What holds the schemas that `$ref` can name: a Fastify scope. */
export interface SchemaScope {
  getSchemas(): Record<string, unknown>
}

export function describeRefusal({ problems }: Refusal): string {
  return problems.map(({ path, message }) => `${path.join('.')} ${message}`.trim()).join(', ')
}

export function refuseDepth(limit: number): Refusal {
  const message = `must NOT be nested deeper than ${limit} levels (limits.jsonDepth)`
  return refuse('limit', message, { limit })
}

/** Whether the node's check follows a value as deep as it goes, which could overflow the stack. */
function followsAnyDepth({ recursive, rules, rewrites, types }: SchemaNode): boolean {
  const mayBeContainer = types?.some(type => type === 'object' || type === 'array') ?? true
  return recursive === true || rules.uniqueItems === true || (rewrites === true && mayBeContainer)
}

function checksContentsTwice(node: SchemaNode): boolean {
  const waysToAKey = (node.patterns?.length ?? 0) + (node.properties === undefined ? 0 : 1)
  return (
    waysToAKey > 1 ||
    isShapedJointly(node) ||
    (node.unevaluated ?? node.unevaluatedItems) !== undefined
  )
}

function verifyProgress(node: SchemaNode): void {
  if (node.recursive === true && reachable(inPlaceChildren(node), inPlaceChildren).includes(node)) {
    throw new SchemaMistake('it refers to itself without going into a property or an item')
  }
}

/** Compiles the schemas of one registration of the plugin. */
export class Schemas {
  readonly #leaves = new Map<string, SchemaNode>()
  readonly #parsers = new Map<SchemaScope, SchemaParser>()
  readonly #compiled = new Map<SchemaNode, CompiledSchema>()
  readonly #verified = new Set<SchemaNode>()
  readonly #vocabulary: Vocabulary
  readonly #compiler: Compiler
  readonly #toJson: Encoding
  readonly #toLibrary: Encoding
  readonly #limits: Limits

  constructor({ ajv, timeZone, limits }: Settings) {
    this.#vocabulary = new Vocabulary(ajv)
    this.#compiler = new Compiler(this.#vocabulary, zoneOf(timeZone))
    this.#toJson = new Encoding('json', this.#compiler, limits.jsonDepth)
    this.#toLibrary = new Encoding('library', this.#compiler, limits.jsonDepth)
    this.#limits = limits
  }

  compile(schema: unknown, scope: SchemaScope): CompiledSchema {
    const node = this.nodeOf(schema, scope)
    return this.#locating(schema, scope, () => this.ofNode(node))
  }

  /** Parses a schema, and compiles no check. */
  nodeOf(schema: unknown, scope: SchemaScope): SchemaNode {
    const parser = cached(this.#parsers, scope, () => {
      const references = new References([...this.#sourcesOf(scope), metaSchemas2020])
      return new SchemaParser(this.#vocabulary, references, this.#leaves)
    })
    return this.#locating(schema, scope, () => parser.parse(schema))
  }

  ofNode(node: SchemaNode): CompiledSchema {
    return cached(this.#compiled, node, () => {
      const nodes = reachable([node])
      const fresh = nodes.filter(each => !this.#verified.has(each))
      for (const each of fresh) blame(each.written, () => verifyProgress(each))
      const compiled = this.#assemble(node, nodes, true)
      for (const each of fresh) {
        blame(each.written, () => this.#verifyDefault(each))
        this.#verified.add(each)
      }
      return compiled
    })
  }

  /**
   * Makes a check for the values that a text reader builds level by level. Those are of bounded
   * depth and never change, so one memory can keep what was found of an inner one for the outer.
   */
  probeOf(node: SchemaNode): (value: unknown, memory?: Memory) => unknown {
    const check = this.#compiler.compile(node)
    const { issues } = this.#limits
    return (value, memory = Memory.shared()) =>
      check(value, new Walk(value, 'validate', issues, true, memory))
  }

  /** The three walks from a handler's value. Each gives a copy, or a `Refusal`. */
  encodersOf(node: SchemaNode): Record<'judged' | 'unjudged' | 'forLibrary', Encode> {
    const { issues, jsonDepth } = this.#limits
    const running = (checkOf: () => Check): Encode => {
      const check = onFirstUse(checkOf)
      return value => {
        try {
          return check(value, new Walk(value, 'validate', issues, true))
        } catch (error) {
          if (error instanceof TooDeep) return refuseDepth(jsonDepth)
          throw error
        }
      }
    }
    return {
      judged: running(() => this.#toJson.judgedCopierOf(node)),
      unjudged: running(() => this.#toJson.copierOf(node)),
      forLibrary: running(() => this.#toLibrary.copierOf(node))
    }
  }

  /** Lets go of what only helps to compile more schemas. */
  finish(): void {
    for (const cache of [this.#leaves, this.#parsers, this.#compiled, this.#verified]) cache.clear()
  }

  #sourcesOf(scope: SchemaScope): SharedSchemas[] {
    return [() => Object.values(scope.getSchemas()), () => this.#vocabulary.addedSchemas]
  }

  #locating<Result>(schema: unknown, scope: SchemaScope, work: () => Result): Result {
    try {
      return work()
    } catch (error) {
      if (error instanceof SchemaMistake && error.culprit !== undefined) {
        const shared = this.#sourcesOf(scope).flatMap(source => source())
        locate(error, [plainSchemaOf(schema), ...shared])
      }
      throw error
    }
  }

  #assemble(node: SchemaNode, nodes: SchemaNode[], defaults: boolean): CompiledSchema {
    const check = this.#compiler.compile(node)
    const { jsonDepth, issues } = this.#limits
    const decodes = nodes.some(each => each.decode !== undefined)
    const boundsDepth = nodes.some(followsAnyDepth)
    const meetsValuesAgain =
      nodes.some(each => each.recursive === true) && nodes.some(checksContentsTwice)

    function run(value: unknown, isDecoding: boolean): unknown {
      if (boundsDepth && isDeeperThan(jsonDepth, value)) return refuseDepth(jsonDepth)
      const memory = meetsValuesAgain ? new Memory(true) : undefined
      const walk = new Walk(value, 'validate', issues, defaults, memory)
      const result = check(value, walk)
      return isDecoding && !(result instanceof Refusal) ? check(value, walk.decoding()) : result
    }
    const fallback = annotation(node, 'default')
    const validate = (value: unknown): unknown => run(value, false)
    return {
      node,
      onlyAdvises: false,
      decodes,
      optional: fallback !== undefined || node.optional === true,
      transformsDefaults: false,
      bind: value => run(value, decodes),
      compileShortcut: () => this.#compiler.shortcutOf(node),
      bindAbsent: () => (fallback === undefined ? undefined : run(copyData(fallback), decodes)),
      judge: validate,
      validate,
      withoutReadOnly: () => this.ofNode(withoutMarked(node, 'readOnly')),
      withoutDefaults: this.#withoutDefaults.bind(this, node)
    }
  }

  #withoutDefaults(node: SchemaNode): CompiledSchema {
    return this.#assemble(node, reachable([node]), false)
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
      result = this.#compiler.compile(node)(fallback, new Walk(fallback, 'validate', 1, true))
    } catch (error) {
      if (!(error instanceof RangeError)) throw error
      throw new DefaultMistake('of a recursive schema holds itself without end. Remove it')
    }
    if (result instanceof Refusal) {
      const problems = describeRefusal(result)
      throw new DefaultMistake(`breaks its own schema: ${problems}. Change one of them`)
    }
  }
}
