import { Type } from '@sinclair/typebox'

export const Id = Type.Integer()
