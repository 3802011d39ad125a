import 'reflect-metadata'
import {
  Body,
  Controller,
  createParamDecorator,
  Get,
  HttpCode,
  Module,
  Param,
  ParseIntPipe,
  Post,
  Query,
  ValidationPipe
} from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Transform, Type } from 'class-transformer'
import {
  IsArray,
  IsBoolean,
  IsIn,
  IsInt,
  IsNumber,
  IsString,
  Max,
  Min,
  MinLength,
  ValidateNested
} from 'class-validator'

// Decorators are applied by hand, as TypeScript would apply them, so that this needs no build.
function dto(fields) {
  class Dto {}
  for (const [name, decorators] of Object.entries(fields)) {
    Reflect.decorate(decorators, Dto.prototype, name)
  }
  return Dto
}
const asNumber = () => Type(() => Number)
const strings = () => [IsArray(), IsString({ each: true })]

const Meta = dto({ 'transaction-id': [IsString()], 'access-key': [IsString()] })
const Profile = dto({ name: [IsString(), MinLength(1)], age: [IsInt(), Min(0)], tags: strings() })
const Search = dto({
  q: [IsString()],
  page: [asNumber(), IsInt(), Min(0)],
  limit: [asNumber(), IsInt(), Min(1), Max(100)],
  active: [Transform(({ value }) => ({ true: true, false: false })[value]), IsBoolean()],
  minPrice: [asNumber(), IsNumber()],
  sort: [IsIn(['name', 'price'])],
  tags: strings()
})
const Item = dto({
  id: [IsInt()],
  name: [IsString()],
  price: [IsNumber(), Min(0)],
  inStock: [IsBoolean()]
})
const Order = dto({ items: [IsArray(), ValidateNested({ each: true }), Type(() => Item)] })
const Person = dto({
  name: [IsString(), MinLength(1)],
  email: [IsString()],
  age: [IsInt(), Min(0)],
  tags: strings()
})
const Team = dto({ people: [IsArray(), ValidateNested({ each: true }), Type(() => Person)] })
const AllHeaders = createParamDecorator((_, context) => context.switchToHttp().getRequest().headers)

class Routes {
  async profile(id, meta, body) {
    return { id, transactionId: meta['transaction-id'], name: body.name }
  }
  async search({ q, page, active, tags }) {
    return { q, page, active, tags }
  }
  async order(body) {
    return { count: body.items.length }
  }
  async team(body) {
    return { count: body.people.length }
  }
}
function route(name, method, parameters) {
  Reflect.defineMetadata(
    'design:paramtypes',
    parameters.map(([, type]) => type),
    Routes.prototype,
    name
  )
  parameters.forEach(([decorate], index) => decorate(Routes.prototype, name, index))
  Reflect.decorate(
    [method, HttpCode(200)],
    Routes.prototype,
    name,
    Object.getOwnPropertyDescriptor(Routes.prototype, name)
  )
}
route('profile', Post('profiles/:id'), [
  [Param('id', ParseIntPipe), Number],
  [AllHeaders(), Meta],
  [Body(), Profile]
])
route('search', Get('search'), [[Query(), Search]])
route('order', Post('orders'), [[Body(), Order]])
route('team', Post('teams'), [[Body(), Team]])
Controller()(Routes)

class Root {}
Module({ controllers: [Routes] })(Root)

export async function start() {
  const app = await NestFactory.create(Root, new FastifyAdapter(), { logger: false })
  await app
    .useGlobalPipes(new ValidationPipe({ transform: true, validateCustomDecorators: true }))
    .listen(0, '127.0.0.1')
  return app.getHttpServer().address().port
}
