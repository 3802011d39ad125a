import { byInput, type Use } from '../../plan/inputs.js'
import type { Dictionary } from '../../util/objects.js'
import { withoutUndefined } from '../json.js'
import { docsOf, schemaExamplesOf, schemaOf, type Writers } from './inputs.js'
import { asParameter, separatorNoteOf } from './styles.js'

/** Equal for two Parameter Objects of one parameter. */
export function idOf({ in: location, name }: Dictionary): string {
  return `${String(location)} ${location === 'header' ? String(name).toLowerCase() : String(name)}`
}

function sentences(...parts: unknown[]): string | undefined {
  return parts.filter(Boolean).join(' ') || undefined
}

/** Whether a client that leaves out one input can send the other in its place. */
function canReplace(use: Use, other: Use): boolean {
  if (use.anyPlace !== undefined && other.anyPlace === use.anyPlace) {
    return use.anyPlace.required && use.name === other.name && use.in !== other.in
  }
  const { choice } = use
  if (choice?.required !== true || choice.plan.shape.kind !== 'firstOf') return false
  return other.choice?.plan === choice.plan && other.choice.branch !== choice.branch
}

/** Says which inputs can stand in for this one, since OpenAPI has no field for that. */
function alternativesOf(use: Use, uses: Use[]): string | undefined {
  const others = use.required ? [] : uses.filter(other => canReplace(use, other))
  if (others.length === 0) return undefined
  const names = others.map(other =>
    other.name === '' ? other.in : `${other.in} \`${other.name}\``
  )
  return `Send this or ${names.join(' or ')}.`
}

function isParameter(use: Use): boolean {
  if (use.in === 'body' || use.in === 'form' || use.of !== undefined) return false
  // Only in the query can one parameter stand for any number of keys.
  return use.whole !== true || use.in === 'query'
}

function parameterOf(group: Use[], uses: Use[], writers: Writers): Dictionary {
  const use = group[0]!
  const { description, deprecated, ...given } = docsOf(group)
  const hasExample = 'example' in given || 'examples' in given
  const value = {
    ...(hasExample || use.whole === true ? given : schemaExamplesOf(group)),
    schema: schemaOf(group, writers)
  }
  return withoutUndefined({
    name: use.whole === true ? use.reader.place.in : use.name,
    in: use.in,
    required: use.in === 'path' || group.some(each => each.required),
    description: sentences(description, separatorNoteOf(use), alternativesOf(use, uses)),
    deprecated,
    ...asParameter(use, value)
  })
}

export function parametersOf(uses: Use[], writers: Writers): Dictionary[] {
  return byInput(uses.filter(isParameter)).map(group => parameterOf(group, uses, writers))
}

/** OpenAPI has no place for matrix variables inside a parameter, so its description names them. */
export function describeMatrix(parameter: Dictionary, uses: Use[]): Dictionary {
  if (parameter.in !== 'path') return parameter
  const variables = byInput(uses.filter(use => use.of === parameter.name && use.whole !== true))
  if (variables.length === 0) return parameter
  const list = variables.map(group => {
    const note = group.some(use => use.required) ? ' (required)' : ''
    return `\`;${group[0]!.name}=\`${note}`
  })
  return {
    ...parameter,
    schema: { type: 'string' },
    description: sentences(parameter.description, `Takes the matrix variables ${list.join(', ')}.`)
  }
}
