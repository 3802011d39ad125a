// What the code blocks of the docs assume.
import type { FastifyInstance } from 'fastify'

const USERS = [
  { id: 1, name: 'Ada', role: 'admin' },
  { id: 2, name: 'Bo', role: 'member' }
]
const REPOS = [{ id: 7, slug: 'engine', ownerId: 1 }]

export class Database {
  readonly rows: string[] = []
  openTransactions = 0

  async findUser(id: number) {
    return USERS.find(user => user.id === id)
  }
  async findUserByToken(token: string) {
    return USERS.find(user => user.name === token)
  }
  async logIn(name: string, password: string) {
    return password === 'secret' && this.findUserByToken(name)
  }
  async listUsers({ offset, size }: { offset: number; size: number }) {
    return { items: USERS.slice(offset, offset + size), total: USERS.length }
  }
  async usersAfter(id: number, count: number) {
    return USERS.filter(user => user.id > id).slice(0, count)
  }
  async findRepo(slug: string) {
    return REPOS.find(repo => repo.slug === slug)
  }
  async findTenant(name: string) {
    return name === 'acme' ? { name } : undefined
  }
  async isFree(room: string, day: Date) {
    return room !== 'attic' || day.getUTCDay() !== 0
  }

  async addRepo(repo: { slug: string; description: string }) {
    return (await this.findRepo(repo.slug)) ? undefined : { ...repo, id: 8, commits: 0 }
  }
  async updateRepo(slug: string, changes: object) {
    return { ...(await this.findRepo(slug)), ...changes }
  }
  async saveRepo(repo: object) {
    this.rows.push(JSON.stringify(repo))
  }

  /** Keeps the rows that `work` has inserted, unless it rejects. */
  async transaction<T>(work: (tx: { insert(row: string): Promise<void> }) => Promise<T>) {
    const pending: string[] = []
    this.openTransactions++
    try {
      const result = await work({
        async insert(row) {
          pending.push(row)
          if (row === '') throw new Error('An empty row')
        }
      })
      this.rows.push(...pending)
      return result
    } finally {
      this.openTransactions--
    }
  }
}

export interface Context {
  app: FastifyInstance
  db: Database
  render(template: string, data: object): string
}
