import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg, type SchemaValue } from 'fastify-args'
import * as v from 'valibot'
import { z } from 'zod'
import { typeOf, valueOf } from './expect.js'

interface Profile {
  name: string
  born?: Date
  page: number
}

const ValibotProfile = toStandardJsonSchema(
  v.object({ name: v.string(), born: v.exactOptional(v.date()), page: v.optional(v.number(), 1) })
)
typeOf(valueOf(arg.body(ValibotProfile))).is<Profile>()
typeOf(valueOf(arg.query(toStandardJsonSchema(v.optional(v.bigint()))))).is<bigint | undefined>()
typeOf(
  valueOf(arg.query('at', toStandardJsonSchema(v.pipe(v.string(), v.transform(Number)))))
).is<number>()

const ArkProfile = type({ name: 'string', 'born?': 'Date', page: 'number = 1' })
typeOf(valueOf(arg.body(ArkProfile))).is<Profile>()
typeOf(valueOf(arg.query(type("'a' | 'b'")))).is<'a' | 'b'>()
typeOf(valueOf(arg.header(type('string').pipe(text => text.length)))).is<number>()
typeOf(valueOf(arg.body(ArkProfile, { defaults: false })).page).is<number | undefined>()

// What Zod's converter gives is bound as plain JSON Schema, so no transform has run on it.
const Converted = z.toJSONSchema(z.string().transform(Number), { io: 'input' })
typeOf(valueOf(arg.query(Converted))).is<unknown>()
typeOf(0 as SchemaValue<typeof ValibotProfile>['page']).is<number>()

// @ts-expect-error a default of another type
arg.query(type('number')).default('1')
