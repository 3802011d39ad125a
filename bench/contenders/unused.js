import Fastify from 'fastify'
import fastifyArgs from '../../dist/lib/index.js'
import { listen, plainRoutes } from './plain-routes.js'

export const start = () => listen(plainRoutes(Fastify().register(fastifyArgs)))
