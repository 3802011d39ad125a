import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { listen, plainRoutes } from './plain-routes.js'
import { Id, Meta, Order, Profile, Search, Team } from './typebox-schemas.js'

export const start = () =>
  listen(
    plainRoutes(Fastify(), {
      profile: { params: Type.Object({ id: Id }), headers: Meta, body: Profile },
      search: { querystring: Search },
      order: { body: Order },
      team: { body: Team }
    })
  )
