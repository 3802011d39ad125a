import type { ArgsRequest } from 'fastify-args'
import { typeOf } from '../expect.js'
import type { renameArgs, signedIn, User } from './args.js'

export async function rename(request: ArgsRequest<typeof signedIn & typeof renameArgs>) {
  typeOf(request.args).is<{ user: User; name: string }>()
  typeOf(request.url).is<string>()
  // @ts-expect-error there is no such argument
  return request.args.other
}
