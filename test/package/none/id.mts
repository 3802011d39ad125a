export const Id = { type: 'integer' } as const
