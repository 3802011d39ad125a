import { Type, type Static } from '@sinclair/typebox'

export const Slug = Type.String({ pattern: '^[a-z0-9-]{1,40}$', examples: ['engine'] })

export const NewProfile = Type.Object({
  name: Type.String({ minLength: 1, maxLength: 100, examples: ['Ada'] }),
  email: Type.String({ format: 'email', examples: ['ada@example.com'] })
})

export const Profile = Type.Object({
  id: Type.Integer(),
  ...NewProfile.properties,
  transactionId: Type.String({ description: 'The transaction that created the profile.' })
})
export type StoredProfile = Static<typeof Profile>

export const NewRepo = Type.Object({
  slug: Type.String({ ...Slug, examples: ['notes'] }),
  description: Type.String({ maxLength: 200, default: '' })
})

export const Repo = Type.Object({ slug: Slug, description: Type.String(), commits: Type.Integer() })
export type StoredRepo = Static<typeof Repo>

export const Push = Type.Object({
  repository: Slug,
  commits: Type.Integer({ minimum: 1, examples: [2] })
})
