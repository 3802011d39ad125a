import Fastify from 'fastify'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import { listen, plainRoutes } from './plain-routes.js'
import { Meta, Order, Params, Profile, Row, Rows, Search, Team } from './zod-schemas.js'

export const start = () =>
  listen(
    plainRoutes(
      Fastify().setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler),
      {
        profile: { params: Params, headers: Meta, body: Profile },
        search: { querystring: Search },
        order: { body: Order },
        team: { body: Team },
        people: { response: { 200: Rows } },
        person: { params: Params, body: Profile, response: { 200: Row } }
      }
    )
  )
