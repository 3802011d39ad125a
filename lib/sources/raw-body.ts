import { InvalidDeclaration, NoBody } from '../errors/catalogue.js'
import { valueOf } from '../outcome.js'
import { ABSENT, type Source } from './source.js'

export const rawBody: Source = (parameters, { route, where }) => {
  if (parameters.length > 0) {
    throw new InvalidDeclaration(where, 'arg.rawBody() takes no parameters')
  }
  if (!route.hasBody) throw new NoBody(where)
  const place = { in: 'body', name: '' } as const
  return {
    place,
    inputs: [{ ...place, required: false }],
    body: { raw: true },
    optional: true,
    read: ({ body }) => (body === undefined ? ABSENT : valueOf(body.bytes!())),
    // No bytes are bytes too, and a signature over them can be checked.
    absent: () => valueOf(Buffer.alloc(0))
  }
}
