import Fastify from 'fastify'
import { z } from 'zod'
import { argRoutes } from './arg-routes.js'
import { listen } from './plain-routes.js'
import * as schemas from './zod-schemas.js'

// The plugin reads text by its own rules, so these need no coercion.
const searchFields = {
  ...schemas.Search.shape,
  page: z.int().min(0),
  limit: z.int().min(1).max(100),
  active: z.boolean(),
  minPrice: z.number()
}

export const start = () => listen(argRoutes(Fastify(), { ...schemas, Id: z.int(), searchFields }))
