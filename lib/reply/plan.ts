// This folder is the way out. This file checks what `returns` declares and compiles its schemas, and
// the others make of a handler's value what is sent.
import { declarationOfOut, type OutDeclaration, type OutModifier } from '../declare/out.js'
import { InvalidDeclaration, InvalidSchema } from '../errors/catalogue.js'
import { aName, checkOptions, rule } from '../errors/options.js'
import { notFoundEffect } from '../plan/modifiers.js'
import type { ProblemDefinition } from '../plan/plan.js'
import { definitionsOf } from '../plan/problems.js'
import { compileEncoder, type Encoder } from '../schema/encode/encoder.js'
import type { Surroundings } from '../schema/libraries/compile.js'
import { SchemaMistake } from '../schema/model/mistake.js'
import { essenceOf, JSON_TYPE } from '../util/media-types.js'
import { isPlainObject, unique } from '../util/objects.js'

export interface Representation {
  mediaType: string
  write(value: unknown): unknown
}

export interface JsonBody {
  kind: 'json'
  encoder: Encoder
  /** Those beside JSON. */
  representations: Representation[]
}

export interface LinesBody {
  kind: 'lines'
  encoder: Encoder
}

export interface EventsBody {
  kind: 'events'
  encoders: Map<string, Encoder>
  heartbeat: number
}

export type Body = { kind: 'empty' } | JsonBody | LinesBody | EventsBody

export interface DeclaredReply {
  status: number
  description: string | undefined
  body: Body
  /** `own` says that the app makes the error, which may then have any status. */
  notFound: { own: boolean; error(): unknown } | undefined
}

export interface ReplyPlan {
  label: string
  /** In the order of their statuses, so the first is the default. */
  replies: DeclaredReply[]
  problems: ProblemDefinition[]
}

const DEFAULT_HEARTBEAT = 15_000
const LONGEST_TIMER = 2 ** 31 - 1
const WITHOUT_BODY = [204, 205, 304]
const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(?: *; *[\w-]+=[\w.+-]+)*$/

const isBetween = (value: unknown, lowest: number, highest: number): boolean =>
  Number.isInteger(value) && (value as number) >= lowest && (value as number) <= highest

const aStatus = rule<number>('a status from 200 to 599', value => isBetween(value, 200, 599))
const aDelay = rule<number>('a number of milliseconds', value => isBetween(value, 1, LONGEST_TIMER))
const RULES = { status: aStatus, description: aName }

class ReplyPlanner {
  readonly problems: ProblemDefinition[] = []

  constructor(private readonly around: Surroundings) {}

  /** @param status The key that it has in `out.statuses`. */
  repliesOf(declaration: OutDeclaration, where: string, status?: number): DeclaredReply[] {
    const replies =
      declaration.kind === 'statuses'
        ? this.#byStatus(declaration.content, where)
        : [this.#replyOf(declaration, where, status)]
    for (const modifier of declaration.modifiers) this.#modify(replies, modifier, where)
    return replies
  }

  #byStatus(members: unknown, where: string): DeclaredReply[] {
    return entriesOf(members, where, 'out.statuses() takes a reply for each status').flatMap(
      ([key, member]) => {
        const status = Number(key)
        if (!aStatus.test(status) || String(status) !== key) {
          throw new InvalidDeclaration(where, `the key "${key}" is not ${aStatus.expected}`)
        }
        const declaration = declarationOfOut(member) ?? asJson(member)
        if (declaration.kind === 'statuses') {
          throw new InvalidDeclaration(where, 'out.statuses() cannot hold another')
        }
        return this.repliesOf(declaration, `${where} ${key}`, status)
      }
    )
  }

  #replyOf(declaration: OutDeclaration, where: string, key: number | undefined): DeclaredReply {
    const { kind, content } = declaration
    const rules = kind === 'events' ? { ...RULES, heartbeat: aDelay } : RULES
    const options: { status?: number; description?: string; heartbeat?: number } = checkOptions(
      where,
      declaration.options,
      rules
    )
    const status = options.status ?? key ?? (kind === 'empty' ? 204 : 200)
    if (key !== undefined && status !== key) {
      throw new InvalidDeclaration(where, `option "status" says ${status}. Leave it out`)
    }
    if (kind !== 'empty' && WITHOUT_BODY.includes(status)) {
      throw new InvalidDeclaration(where, `a ${status} has no body. Use out.empty()`)
    }
    const body = this.#bodyOf(kind, content, options.heartbeat ?? DEFAULT_HEARTBEAT, where)
    return { status, description: options.description, body, notFound: undefined }
  }

  #bodyOf(kind: OutDeclaration['kind'], content: unknown, heartbeat: number, where: string): Body {
    switch (kind) {
      case 'json':
        return { kind, encoder: this.#encoderOf(content, where), representations: [] }
      case 'lines':
        return { kind, encoder: this.#encoderOf(content, where) }
      case 'events':
        return { kind, encoders: this.#eventsOf(content, where), heartbeat }
      default:
        return { kind: 'empty' }
    }
  }

  #eventsOf(schemas: unknown, where: string): Map<string, Encoder> {
    const events = entriesOf(schemas, where, 'out.events() takes a schema for each name of event')
    for (const [name] of events) {
      if (name === 'error') {
        throw new InvalidDeclaration(where, 'the event "error" is sent for a failure. Rename yours')
      }
      if (!/^[^\r\n]+$/.test(name)) {
        throw new InvalidDeclaration(where, 'the name of an event must be one line of text')
      }
    }
    return new Map(
      events.map(([name, schema]) => [name, this.#encoderOf(schema, `${where}, event "${name}"`)])
    )
  }

  #encoderOf(schema: unknown, where: string): Encoder {
    if (schema === undefined || declarationOfOut(schema) !== undefined) {
      throw new InvalidDeclaration(where, 'expected a schema')
    }
    try {
      return compileEncoder(schema, this.around)
    } catch (error) {
      throw error instanceof SchemaMistake ? new InvalidSchema(where, error.message) : error
    }
  }

  #modify(replies: DeclaredReply[], modifier: OutModifier, where: string): void {
    if (modifier.kind === 'throws') this.problems.push(...definitionsOf(modifier.problems, where))
    else if (modifier.kind === 'as') addRepresentation(replies, modifier, where)
    else addNotFound(replies, modifier.error, where)
  }
}

function asJson(schema: unknown): OutDeclaration {
  return { kind: 'json', content: schema, options: undefined, modifiers: [] }
}

function entriesOf(map: unknown, where: string, takes: string): Array<[string, unknown]> {
  const entries = isPlainObject(map) ? Object.entries(map) : []
  if (entries.length === 0) throw new InvalidDeclaration(where, takes)
  return entries
}

function addNotFound(replies: DeclaredReply[], error: unknown, where: string): void {
  const withBody = replies.filter(({ body }) => body.kind !== 'empty')
  if (withBody.length === 0) {
    throw new InvalidDeclaration(where, '.orNotFound() would make every empty reply a 404')
  }
  for (const reply of withBody) reply.notFound = notFoundEffect(error, where)
}

function addRepresentation(
  replies: DeclaredReply[],
  { mediaType, write }: { mediaType: unknown; write: unknown },
  where: string
): void {
  if (typeof mediaType !== 'string' || !MEDIA_TYPE.test(mediaType) || typeof write !== 'function') {
    throw new InvalidDeclaration(
      where,
      '.as() takes a media type, such as text/csv, and a function'
    )
  }
  const bodies = replies.map(({ body }) => body).filter(body => body.kind === 'json')
  if (bodies.length === 0) throw new InvalidDeclaration(where, '.as() needs a JSON value to write')

  for (const { representations } of bodies) {
    representations.push({ mediaType, write: value => write(value) })
    const types = [JSON_TYPE, ...representations.map(each => essenceOf(each.mediaType))]
    if (unique(types).length < types.length) {
      throw new InvalidDeclaration(where, `the reply is given as ${essenceOf(mediaType)} already`)
    }
  }
}

/** Checks the route option `returns`. */
export function planReplies(returns: unknown, around: Surroundings, label: string): ReplyPlan {
  const where = `${label}, returns`
  const declaration = declarationOfOut(returns)
  if (declaration === undefined) {
    throw new InvalidDeclaration(where, 'expected a value from out, such as out.json(schema)')
  }
  const planner = new ReplyPlanner(around)
  // An object lists keys that are integers in ascending order.
  const replies = planner.repliesOf(declaration, where)
  return { label, replies, problems: planner.problems }
}
