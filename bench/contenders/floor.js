import Fastify from 'fastify'
import { listen, plainRoutes } from './plain-routes.js'

export const start = () => listen(plainRoutes(Fastify()))
