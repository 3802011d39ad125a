import type { FastifyRequest } from 'fastify'
import type { Fields } from '../text/wire/sent.js'
import { queryFieldsOf } from '../text/wire/urlencoded.js'
import { declared, type Declared } from './shared/declared.js'
import { DEFAULTS_OPTION } from './shared/defaults.js'
import { queryStart, usesSemicolonDelimiter } from './shared/raw-url.js'
import { JSON_OPTION, STRING, TEXT_OPTIONS, textSource, type TextOptions } from './shared/text.js'
import type { Reader, Site, Source } from './source.js'

const OPTIONS = { ...TEXT_OPTIONS, ...JSON_OPTION, ...DEFAULTS_OPTION }

function queryFields({ query, url }: FastifyRequest, semicolon: boolean): Fields {
  return queryFieldsOf((query ?? {}) as Fields, url.slice(queryStart(url, semicolon) + 1))
}

export function queryReader(declaration: Declared<TextOptions>, site: Site): Reader {
  const semicolon = usesSemicolonDelimiter(site.route.scope)
  return textSource(
    {
      in: 'query',
      dialect: { keepsEmpty: true, commas: 'unescaped', isForm: false },
      fields: incoming => (incoming.query ??= queryFields(incoming.request, semicolon))
    },
    declaration,
    site
  )
}

export const query: Source = (parameters, site) =>
  queryReader(declared(parameters, site, OPTIONS, STRING), site)
