import { ArgumentError, type Issue } from '../../lib/index.js'

/** An error of Ajv, as Fastify's own validation gives it. */
interface ValidationEntry {
  instancePath?: string
  keyword?: string
  message?: string
  params?: Issue['params']
}

const LOCATIONS: Record<string, Issue['in']> = {
  params: 'path',
  querystring: 'query',
  headers: 'header',
  body: 'body'
}

/** It may come from another copy of the package, which has a class of its own. */
export function isArgumentError(error: unknown): error is ArgumentError {
  if (error instanceof ArgumentError) return true
  const { name, code, issues } = Object(error) as Partial<ArgumentError>
  return name === 'ArgumentError' && code === 'FST_ERR_VALIDATION' && Array.isArray(issues)
}

function keysOf(pointer: string): string[] {
  const escaped = pointer.split('/').slice(1)
  return escaped.map(key => key.replaceAll('~1', '/').replaceAll('~0', '~'))
}

/** As a client writes it: `items[2].price`. */
function nameOf(keys: string[]): string {
  const written = keys.map(key => (/^\d+$/.test(key) ? `[${key}]` : `.${key}`))
  return written.join('').replace(/^\./, '')
}

function issueOf(entry: ValidationEntry, location: Issue['in']): Issue {
  const { instancePath = '', keyword = 'invalid', message = 'is not valid', params = {} } = entry
  const isMissing = keyword === 'required'
  const keys = keysOf(instancePath)
  if (isMissing && typeof params.missingProperty === 'string') keys.push(params.missingProperty)
  return {
    in: location,
    name: nameOf(keys),
    code: keyword,
    message: isMissing ? 'is required' : message,
    params
  }
}

/** The issues of an `ArgumentError`, or the errors of Fastify's own validation in that form. */
export function issuesOf(error: object): Issue[] | undefined {
  if (isArgumentError(error)) return error.issues
  const { validation, validationContext } = error as Record<string, unknown>
  if (!Array.isArray(validation)) return undefined
  const location = LOCATIONS[String(validationContext)] ?? 'body'
  return validation.map((entry: ValidationEntry) => issueOf(entry, location))
}
