// A model with an $id is a named component of the document, and a named type in a client.
import { Type, type StringOptions } from '@sinclair/typebox'

/** PostgreSQL cannot store the NUL character. */
const Text = (options: StringOptions) => Type.String({ pattern: '^[^\\u0000]*$', ...options })

export const Slug = Type.String({ pattern: '^[a-z0-9-]{1,40}$', examples: ['engine'] })

export const NewProfile = Type.Object(
  {
    name: Text({ minLength: 1, maxLength: 100, examples: ['Ada'] }),
    email: Type.String({ format: 'email', examples: ['ada@example.com'] })
  },
  { $id: 'NewProfile' }
)

export const Profile = Type.Object(
  {
    id: Type.Integer({ examples: [1] }),
    ...NewProfile.properties,
    transactionId: Type.String({
      description: 'The transaction that created the profile.',
      examples: ['t-1']
    })
  },
  { $id: 'Profile' }
)

export const Avatar = Type.Object(
  { name: Type.String({ examples: ['ada.png'] }), size: Type.Integer({ examples: [2048] }) },
  { $id: 'Avatar' }
)

export const NewRepo = Type.Object(
  {
    slug: Type.String({ ...Slug, examples: ['notes'] }),
    description: Text({ maxLength: 200, default: '', examples: ['Notes on the engine'] })
  },
  { $id: 'NewRepo' }
)

export const Repo = Type.Object(
  {
    slug: Slug,
    description: Type.String({ examples: ['An analytical engine'] }),
    commits: Type.Integer({ examples: [2] })
  },
  { $id: 'Repo' }
)

/** All that a backup has of a repository. The date is a `Date` in a handler, both ways. */
export const RepoRecord = Type.Object(
  {
    slug: Type.String({ ...Slug, examples: ['loom'] }),
    description: Text({ maxLength: 200, examples: ['A weaving machine'] }),
    commits: Type.Integer({ minimum: 0, examples: [3] }),
    createdAt: Type.Date({ examples: ['2026-01-01T00:00:00Z'] })
  },
  { $id: 'RepoRecord' }
)

export const Imported = Type.Object({ count: Type.Integer() }, { $id: 'Imported' })

export const Push = Type.Object(
  { repository: Slug, commits: Type.Integer({ minimum: 1, maximum: 1_000_000, examples: [2] }) },
  { $id: 'Push' }
)
