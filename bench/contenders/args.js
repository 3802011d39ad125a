import Fastify from 'fastify'
import { argRoutes } from './arg-routes.js'
import { listen } from './plain-routes.js'
import * as schemas from './typebox-schemas.js'

export const addRoutes = app =>
  argRoutes(app, { ...schemas, searchFields: schemas.Search.properties })

export const start = () => listen(addRoutes(Fastify()))
