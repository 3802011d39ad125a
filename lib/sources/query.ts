import type { FastifyRequest } from 'fastify'
import { UTF8 } from '../text/escapes.js'
import type { Fields } from '../text/sent.js'
import { hasPlainQuery, needsSecondLook, respell } from '../text/urlencoded.js'
import { declared } from './declared.js'
import { queryStart, usesSemicolonDelimiter } from './raw-url.js'
import type { Source } from './source.js'
import { JSON_OPTION, STRING, TEXT_OPTIONS, textSource } from './text.js'

function queryFields({ query, url }: FastifyRequest, semicolon: boolean): Fields {
  const parsed = (query ?? {}) as Fields
  if (!semicolon && hasPlainQuery(url)) return parsed
  const raw = url.slice(queryStart(url, semicolon) + 1)
  return needsSecondLook(raw) ? respell(parsed, raw, UTF8) : parsed
}

export const query: Source = (parameters, site) => {
  const semicolon = usesSemicolonDelimiter(site.route.scope)
  return textSource(
    {
      in: 'query',
      dialect: { keepsEmpty: true, commas: 'unescaped', isForm: false },
      fields: incoming => (incoming.query ??= queryFields(incoming.request, semicolon))
    },
    declared(parameters, site, { ...TEXT_OPTIONS, ...JSON_OPTION }, STRING),
    site
  )
}
