import type { File } from 'node:buffer'
import type { Pageable } from 'fastify-args/paging'
import type { Profile, Repo } from './schemas.js'

export class SlugTaken extends Error {}

/** Keeps everything in this process. A real service puts its database behind the same methods. */
export class Store {
  readonly #profiles = new Map<number, Profile>()
  readonly #avatars = new Map<number, File>()
  readonly #repos = new Map<string, Repo>([['engine', { slug: 'engine', description: 'An analytical engine', commits: 0 }]])

  async addProfile (fields: Omit<Profile, 'id'>): Promise<Profile> {
    const profile = { id: this.#profiles.size + 1, ...fields }
    this.#profiles.set(profile.id, profile)
    return profile
  }

  async findProfile (id: number): Promise<Profile | undefined> {
    return this.#profiles.get(id)
  }

  async setAvatar ({ id }: Profile, avatar: File): Promise<void> {
    this.#avatars.set(id, avatar)
  }

  async findAvatar ({ id }: Profile): Promise<File | undefined> {
    return this.#avatars.get(id)
  }

  async addRepo (fields: Omit<Repo, 'commits'>): Promise<Repo> {
    if (this.#repos.has(fields.slug)) throw new SlugTaken()
    const repo = { ...fields, commits: 0 }
    this.#repos.set(repo.slug, repo)
    return repo
  }

  async findRepo (slug: string): Promise<Repo | undefined> {
    return this.#repos.get(slug)
  }

  async listRepos ({ offset, size, sort }: Pageable<'slug' | 'commits'>): Promise<{ items: Repo[], total: number }> {
    const repos = [...this.#repos.values()].sort((a, b) => {
      const order = sort.find(({ field }) => a[field] !== b[field])
      return order === undefined ? 0 : (a[order.field] < b[order.field]) === (order.direction === 'asc') ? -1 : 1
    })
    return { items: repos.slice(offset, offset + size), total: repos.length }
  }

  async addCommits (repo: Repo, count: number): Promise<Repo> {
    repo.commits += count
    return repo
  }
}

export const store = new Store()
