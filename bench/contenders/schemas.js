import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { listen, plainRoutes } from './plain-routes.js'
import { Id, Meta, Order, Profile, rowWith, Search, Team } from './typebox-schemas.js'

const Row = rowWith(Type.String({ format: 'date-time' }))

export const start = () =>
  listen(
    plainRoutes(Fastify(), {
      profile: { params: Type.Object({ id: Id }), headers: Meta, body: Profile },
      search: { querystring: Search },
      order: { body: Order },
      team: { body: Team },
      people: { response: { 200: Type.Array(Row) } },
      person: { params: Type.Object({ id: Id }), body: Profile, response: { 200: Row } }
    })
  )
