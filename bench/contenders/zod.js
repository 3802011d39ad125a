import Fastify from 'fastify'
import { validatorCompiler } from 'fastify-type-provider-zod'
import { listen, plainRoutes } from './plain-routes.js'
import { Meta, Order, Params, Profile, Search, Team } from './zod-schemas.js'

export const start = () =>
  listen(
    plainRoutes(Fastify().setValidatorCompiler(validatorCompiler), {
      profile: { params: Params, headers: Meta, body: Profile },
      search: { querystring: Search },
      order: { body: Order },
      team: { body: Team }
    })
  )
