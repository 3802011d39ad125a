import type { ArgsPlugin } from 'fastify-args'
import { typeOf } from '../expect.js'
import { renameArgs, type signedIn, type User } from './args.js'
import { rename } from './handler.js'

export const account: ArgsPlugin<typeof signedIn, { greeting: string }> = async (app, options) => {
  typeOf(options.greeting).is<string>()
  app.get('/me', async ({ args }) => typeOf(args.user).is<User>())
  app.put('/me', { schema: { args: renameArgs } }, rename)
}
