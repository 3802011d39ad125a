// The sources as they are outside a route. Most read a job's inputs as they read a request.
import { NoRequest } from '../errors/catalogue.js'
import { aName } from '../errors/options.js'
import { Failed } from '../outcome.js'
import { SOURCES } from '../sources/index.js'
import { PATH_DIALECT } from '../sources/path.js'
import { declared } from '../sources/shared/declared.js'
import { DEFAULTS_OPTION } from '../sources/shared/defaults.js'
import { JSON_OPTION, STRING, TEXT_OPTIONS, textSource } from '../sources/shared/text.js'
import { ABSENT, type Source } from '../sources/source.js'

const FIELD_OPTIONS = { ...TEXT_OPTIONS, ...JSON_OPTION, ...DEFAULTS_OPTION, of: aName }

/** It is never sent, so `.optional()` and `firstOf` pass over it as they would in a request. */
function neverSent(builder: string, location: 'form' | 'body'): Source {
  return (_, { key, where }) => {
    const place = { in: location, name: key }
    return {
      place,
      inputs: [{ ...place, required: true }],
      optional: false,
      read: () => ABSENT,
      absent: () => new Failed(new NoRequest(where, builder))
    }
  }
}

/** As `neverSent`, for a source whose schema may have a default or be optional. */
function neverSentField(builder: string, location: 'form' | 'path'): Source {
  const origin = { in: location, dialect: PATH_DIALECT, fields: () => ({}) }
  return (parameters, site) => {
    const reader = textSource(origin, declared(parameters, site, FIELD_OPTIONS, STRING), site)
    if (reader.optional) return reader
    return { ...reader, absent: () => new Failed(new NoRequest(site.where, builder)) }
  }
}

// Each is listed, so that a new source does not compile until it has been given a place here.
export const OUTSIDE_SOURCES: typeof SOURCES = {
  path: SOURCES.path,
  query: SOURCES.query,
  header: SOURCES.header,
  language: SOURCES.language,
  cookie: SOURCES.cookie,
  param: SOURCES.param,
  body: SOURCES.body,
  request: SOURCES.request,
  form: neverSentField('arg.form()', 'form'),
  matrix: neverSentField('arg.matrix()', 'path'),
  file: neverSent('arg.file()', 'form'),
  files: neverSent('arg.files()', 'form'),
  rawBody: neverSent('arg.rawBody()', 'body'),
  lines: neverSent('arg.lines()', 'body')
}
