import type { File } from 'node:buffer'
import type { Pageable } from 'fastify-args/paging'
import type { StoredProfile, StoredRepo } from './schemas.js'

export class SlugTaken extends Error {}

/** Keeps everything in this process. A real service puts its database behind the same methods. */
export class Store {
  readonly #profiles = new Map<number, StoredProfile>()
  readonly #avatars = new Map<number, File>()
  readonly #repos = new Map<string, StoredRepo>([
    ['engine', { slug: 'engine', description: 'An analytical engine', commits: 0 }]
  ])

  async addProfile(fields: Omit<StoredProfile, 'id'>): Promise<StoredProfile> {
    const profile = { id: this.#profiles.size + 1, ...fields }
    this.#profiles.set(profile.id, profile)
    return profile
  }

  async findProfile(id: number): Promise<StoredProfile | undefined> {
    return this.#profiles.get(id)
  }

  async setAvatar({ id }: StoredProfile, avatar: File): Promise<void> {
    this.#avatars.set(id, avatar)
  }

  async findAvatar({ id }: StoredProfile): Promise<File | undefined> {
    return this.#avatars.get(id)
  }

  async addRepo(fields: Omit<StoredRepo, 'commits'>): Promise<StoredRepo> {
    if (this.#repos.has(fields.slug)) throw new SlugTaken()
    const repo = { ...fields, commits: 0 }
    this.#repos.set(repo.slug, repo)
    return repo
  }

  async findRepo(slug: string): Promise<StoredRepo | undefined> {
    return this.#repos.get(slug)
  }

  async listRepos({
    offset,
    size,
    sort
  }: Pageable<'slug' | 'commits'>): Promise<{ items: StoredRepo[]; total: number }> {
    const repos = [...this.#repos.values()].sort((a, b) => {
      const order = sort.find(({ field }) => a[field] !== b[field])
      return order === undefined
        ? 0
        : a[order.field] < b[order.field] === (order.direction === 'asc')
          ? -1
          : 1
    })
    return { items: repos.slice(offset, offset + size), total: repos.length }
  }

  async addCommits(repo: StoredRepo, count: number): Promise<StoredRepo> {
    repo.commits += count
    return repo
  }
}

export const store = new Store()
