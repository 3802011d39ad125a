import { once } from 'node:events'
import { createServer } from 'node:http'
import { OpenAPIHandler } from '@orpc/openapi/node'
import { ORPCError, os } from '@orpc/server'
import { findRow, findUser, rows } from '../contenders/data.js'
import { Params, Profile, Row, Rows } from '../contenders/zod-schemas.js'

const signedIn = os.use(async ({ context, next }) => {
  const user = await findUser(context.headers['access-key'])
  if (user === undefined) throw new ORPCError('FORBIDDEN')
  return next({ context: { user } })
})

const handler = new OpenAPIHandler({
  list: os
    .route({ method: 'GET', path: '/people' })
    .output(Rows)
    .handler(async () => rows),
  rename: signedIn
    .route({ method: 'PUT', path: '/people/{id}' })
    .input(Profile.extend(Params.shape))
    .output(Row)
    .handler(async ({ input }) => {
      const row = await findRow(input.id)
      if (row === undefined) throw new ORPCError('NOT_FOUND')
      return { ...row, name: input.name }
    })
})

export async function start() {
  const server = createServer((request, response) =>
    handler.handle(request, response, { context: { headers: request.headers } })
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}
