import { InvalidDeclaration, MissingPlugin, NoBody } from '../errors/catalogue.js'
import { aCount, checkOptions, mediaTypes, rule } from '../errors/options.js'
import { valueOf, type Invalid } from '../outcome.js'
import { Refusal, refuse } from '../schema/check/check.js'
import { MULTIPART } from '../util/media-types.js'
import { hasMultipart } from './form.js'
import { invalid } from './shared/issues.js'
import { ABSENT, type FileRule, type Reader, type Site, type Source } from './source.js'

const FILE_OPTIONS = {
  maxSize: aCount,
  types: mediaTypes,
  storage: rule<'memory' | 'disk'>(
    '"memory" or "disk"',
    value => value === 'memory' || value === 'disk'
  )
}
const FILES_OPTIONS = { ...FILE_OPTIONS, maxCount: aCount }

/** Sorts out and checks `(name?, options?)`. */
function ruleOf(parameters: readonly unknown[], site: Site, multiple: boolean): FileRule {
  const { route, key, where } = site
  const skipsName = typeof parameters[0] === 'object'
  const [name = key, options, ...surplus] = skipsName ? [undefined, ...parameters] : parameters
  if (typeof name !== 'string' || name === '' || surplus.length > 0) {
    throw new InvalidDeclaration(where, 'expected (name?, options?), with a name that is not empty')
  }
  const known = (multiple ? FILES_OPTIONS : FILE_OPTIONS) as typeof FILES_OPTIONS
  const { maxSize, maxCount, types, storage } = checkOptions(where, options, known)
  return {
    name,
    where,
    multiple,
    maxSize: maxSize ?? route.bodyLimit,
    maxCount: maxCount ?? route.settings.limits.files,
    types: types?.map(type => type.toLowerCase()),
    storage: storage ?? 'memory'
  }
}

/** The multipart form has been read by the time that this runs, under the rule given here. */
function fileReader(file: FileRule, { route, where }: Site): Reader {
  if (!route.hasBody) throw new NoBody(where)
  if (!hasMultipart(route.scope)) throw new MissingPlugin(where, '@fastify/multipart')

  const place = { in: 'form', name: file.name } as const
  const refused = (code: string, message: string): Invalid =>
    invalid(place, refuse(code, message).problems)
  return {
    place,
    inputs: [{ ...place, required: true }],
    body: { raw: false, mediaTypes: [MULTIPART], file },
    optional: false,
    absent: () => refused('required', 'is required'),
    read({ body }) {
      const sent = body?.files?.get(file.name)
      if (sent === undefined) return ABSENT
      const unreadable = sent.find(each => each instanceof Refusal)
      if (unreadable !== undefined) return invalid(place, unreadable.problems)
      if (file.multiple) return valueOf([...sent])
      return sent.length === 1 ? valueOf(sent[0]) : refused('duplicate', 'must be a single file')
    }
  }
}

export const file: Source = (parameters, site) => fileReader(ruleOf(parameters, site, false), site)
export const files: Source = (parameters, site) => fileReader(ruleOf(parameters, site, true), site)
