import Type from 'typebox'

export const Id = Type.Integer()
