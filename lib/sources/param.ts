// A value from wherever the route can have it: the path, else the query, else a form or JSON field.
import { Invalid } from '../outcome.js'
import { declared } from './declared.js'
import { DEFAULTS_OPTION } from './defaults.js'
import { objectReader } from './param-object.js'
import { readersOf, together, type ParamDeclaration } from './param-places.js'
import { pathReader } from './path.js'
import { isOptionalParam, paramsOf } from './raw-url.js'
import { ABSENT, type Input, type Reader, type Site, type Source } from './source.js'
import { readsWholeSource, STRING, TEXT_OPTIONS } from './text.js'

const OPTIONS = { ...TEXT_OPTIONS, ...DEFAULTS_OPTION }

const notRequired = (input: Input): Input => ({ ...input, required: false })

function firstSentReader(readers: Reader[]): Reader {
  const { place, optional, faultOf } = readers.find(reader => reader.place.in === 'query')!
  // Reading again to find the place would run a Transform or a refinement twice.
  const places = new WeakMap<object, Reader['place']>()
  return {
    ...together(readers.map(reader => ({ ...reader, inputs: reader.inputs.map(notRequired) }))),
    place,
    optional,
    faultOf,
    placeIn(incoming, field = '') {
      const dot = field === '' || field.startsWith('[') ? '' : '.'
      return { in: (places.get(incoming) ?? place).in, name: place.name + dot + field }
    },
    read(incoming) {
      for (const reader of readers) {
        const outcome = reader.read(incoming)
        if (outcome === ABSENT) continue
        if (reader.place !== place) places.set(incoming, reader.place)
        return outcome
      }
      return ABSENT
    },
    absent(incoming) {
      let missing: Invalid | undefined
      // A blank in any of the places may count as null.
      for (const reader of readers.filter(({ place }) => place.in !== 'path')) {
        const outcome = reader.absent(incoming)
        if (!(outcome instanceof Invalid)) return outcome
        missing ??= outcome
      }
      return missing
    }
  }
}

function namedReader(declaration: ParamDeclaration, site: Site): Reader {
  const { url } = site.route
  const name = declaration.name ?? site.key
  const inPath = paramsOf(url).has(name) ? [name] : []
  // Nothing else may stand in for a parameter that every URL has, not even for a blank one.
  if (inPath.length > 0 && !isOptionalParam(url, name)) return pathReader(inPath, declaration, site)
  const readers = readersOf({ ...declaration, name }, inPath, site)
  return readers.length === 1 ? readers[0]! : firstSentReader(readers)
}

export const param: Source = (parameters, site) => {
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const readerOf = readsWholeSource(declaration) ? objectReader : namedReader
  return readerOf(declaration, site)
}
