import type { SourceName } from '../declare/declaration.js'
import { body } from './body.js'
import { cookie } from './cookie.js'
import { file, files } from './file.js'
import { form } from './form.js'
import { header } from './header.js'
import { language } from './language.js'
import { lines } from './lines.js'
import { matrix } from './matrix.js'
import { param } from './param.js'
import { path } from './path.js'
import { query } from './query.js'
import { rawBody } from './raw-body.js'
import { request } from './request.js'
import type { Source } from './source.js'

export const SOURCES: Record<SourceName | 'param', Source> = {
  path,
  query,
  header,
  language,
  cookie,
  form,
  matrix,
  param,
  body,
  lines,
  file,
  files,
  rawBody,
  request
}
