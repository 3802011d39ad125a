import { arg } from 'fastify-args'

export interface User {
  name: string
}
declare function findUser(token: string): User | undefined

export const CurrentUser = arg.guard({ token: arg.header() }, ({ token }) => findUser(token))
export const signedIn = { user: CurrentUser }
export const renameArgs = { name: arg.query() }
