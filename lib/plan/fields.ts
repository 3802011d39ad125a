// Finds where the client sends the field that `.check(fn, message, { name })` names.
import { reachable } from '../schema/model/node.js'
import type { Reader } from '../sources/source.js'
import { placeOf, sentReaders, type IssueTarget, type Plan } from './plan.js'

/** The first key of a name such as `address.zip` or `items[0]`. */
function firstKey(name: string): string {
  return name.split(/[.[]/, 1)[0]!
}

/** The keys that a reader's schemas declare, at any depth. */
function declaredKeys({ inputs }: Reader): string[] {
  const nodes = reachable(inputs.flatMap(input => input.schema ?? []))
  return nodes.flatMap(node => [...(node.properties?.keys() ?? [])])
}

/** A property `requestId` stands for the header `request-id`. */
function sameHeader(one: string, other: string): boolean {
  const letters = (name: string): string => name.toLowerCase().replace(/[-_]/g, '')
  return letters(one) === letters(other)
}

function fieldAs(reader: Reader, name: string, property?: string): IssueTarget {
  return { reader, property, place: { in: reader.place.in, name } }
}

function fieldBelow(reader: Reader, path: string): IssueTarget {
  const base = reader.place.name
  const dot = base === '' || path.startsWith('[') ? '' : '.'
  return fieldAs(reader, `${base}${dot}${path}`, path)
}

/** Takes the name as a path into the reader's value, or as the client's name of an input. */
function inReader(reader: Reader, name: string): IssueTarget[] {
  const key = firstKey(name)
  const isNamed = (sent: string): boolean =>
    reader.place.in === 'header' ? sameHeader(sent, name) : sent === name
  const input = reader.inputs.find(each => isNamed(each.name))
  const isWhole = reader.place.name === ''

  if (input !== undefined) return [fieldAs(reader, input.name, isWhole ? name : undefined)]
  if (reader.inputs.some(each => each.name === key) && isWhole) return [fieldBelow(reader, name)]
  if (!isWhole && name.startsWith(`${reader.place.name}.`)) return [fieldAs(reader, name)]
  return declaredKeys(reader).includes(key) ? [fieldBelow(reader, name)] : []
}

/** The places that a plan's whole value may come from. */
export function fieldsOfWhole(plan: Plan): IssueTarget[] {
  const [reader, ...others] = sentReaders(plan)
  const isSingle = reader !== undefined && others.length === 0
  return [{ place: placeOf(plan), reader: isSingle ? reader : undefined }]
}

/** Like `fieldsOfWhole`, but a choice is named after the branch that was sent. */
function fieldsOfValue(plan: Plan): IssueTarget[] {
  const { shape } = plan
  if (shape.kind === 'modified') return fieldsOfValue(shape.inner)
  if (shape.kind !== 'firstOf' && shape.kind !== 'select') return fieldsOfWhole(plan)
  return [...shape.branches.values()].flatMap(fieldsOfValue)
}

function inObject(fields: Array<[string, Plan]>, name: string): IssueTarget[] {
  for (const [key, field] of fields) {
    if (name === key) return fieldsOfValue(field)
    if (firstKey(name) !== key) continue
    const path = name.slice(key.length).replace(/^\./, '')
    return fieldsNamed(field, path)
  }
  return fields.map(([, field]) => search(field, name)).find(found => found.length > 0) ?? []
}

function search({ shape, children }: Plan, name: string): IssueTarget[] {
  if (shape.kind === 'source') return inReader(shape.reader, name)
  if (shape.kind === 'object') return inObject(shape.fields, name)
  return children.flatMap(child => search(child, name))
}

/** Whether a function of the app made the value, so that no schema tells which fields it has. */
function isComputed({ shape, resolves, children }: Plan): boolean {
  const isConverted = shape.kind === 'modified' && shape.effect.kind === 'convert'
  return resolves || isConverted || children.some(isComputed)
}

/** The field of a plan's one input, where nothing says that the input has no such field. */
function assumed(plan: Plan, name: string): IssueTarget[] {
  const [reader, ...others] = sentReaders(plan)
  if (reader === undefined || others.length > 0) return []
  const nodes = reader.inputs.flatMap(input => input.schema ?? [])
  const isWhole = reader.place.name === ''
  const listsKeys = declaredKeys(reader).length > 0 || (isWhole && reader.inputs[0]!.name !== '')
  const takesOtherKeys = nodes.some(node => node.patterns !== undefined)
  if (listsKeys && !takesOtherKeys && !isComputed(plan)) return []

  const holdsFields = (type: string): boolean => type === 'object' || type === 'array'
  const isScalar = !isWhole && nodes.every(node => node.types?.some(holdsFields) === false)
  return [isScalar ? fieldAs(reader, name) : fieldBelow(reader, name)]
}

/** The places where a field may be sent: several under a choice, none if it is never read. */
export function fieldsNamed(plan: Plan, name: string): IssueTarget[] {
  const found = search(plan, name)
  return found.length > 0 ? found : assumed(plan, name)
}
