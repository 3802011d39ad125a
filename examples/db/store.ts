// The queries. Each takes the database first: the pool for a read, the transaction for a write.
import type { File } from 'node:buffer'
import { setTimeout as sleep } from 'node:timers/promises'
import { asc, desc, eq, gt, sql } from 'drizzle-orm'
import type { Pageable } from 'fastify-args/paging'
import { SlugTaken } from '../problems.js'
import type { Database } from './connection.js'
import { avatars, profiles, repos } from './tables.js'

type ProfileRow = typeof profiles.$inferSelect
type RepoRow = typeof repos.$inferSelect

const UNIQUE_VIOLATION = '23505'

/** Drizzle wraps the error of the driver. */
function sqlStateOf(error: unknown): unknown {
  return (error as { cause?: { code?: unknown } }).cause?.code
}

export async function addProfile(db: Database, fields: typeof profiles.$inferInsert) {
  const [profile] = await db.insert(profiles).values(fields).returning()
  return profile!
}

export async function findProfile(db: Database, id: number) {
  const [profile] = await db.select().from(profiles).where(eq(profiles.id, id))
  return profile
}

export async function setAvatar(db: Database, { id }: ProfileRow, file: File) {
  const avatar = { type: file.type, image: Buffer.from(await file.arrayBuffer()) }
  await db
    .insert(avatars)
    .values({ profileId: id, ...avatar })
    .onConflictDoUpdate({ target: avatars.profileId, set: avatar })
}

export async function findAvatar(db: Database, { id }: ProfileRow) {
  const [avatar] = await db.select().from(avatars).where(eq(avatars.profileId, id))
  return avatar
}

/** The constraint decides, since two requests at once would both pass a look-up. */
export async function addRepo(db: Database, fields: typeof repos.$inferInsert) {
  try {
    const [repo] = await db.insert(repos).values(fields).returning()
    return repo!
  } catch (error) {
    throw sqlStateOf(error) === UNIQUE_VIOLATION ? new SlugTaken({ slug: fields.slug }) : error
  }
}

export async function findRepo(db: Database, slug: string) {
  const [repo] = await db.select().from(repos).where(eq(repos.slug, slug))
  return repo
}

export async function listRepos(db: Database, paging: Pageable<'slug' | 'commits'>) {
  const order = paging.sort.map(({ field, direction }) => ({ asc, desc })[direction](repos[field]))
  const items = await db
    .select()
    .from(repos)
    // The slug breaks ties, so that no row is on two pages.
    .orderBy(...order, repos.slug)
    .limit(paging.size)
    .offset(paging.offset)
  return { items, total: await db.$count(repos) }
}

/** One row more than a page is read, to learn whether another page follows. */
export async function listReposAfter(db: Database, slug: string | undefined, size: number) {
  const rows = await db
    .select()
    .from(repos)
    .where(slug === undefined ? undefined : gt(repos.slug, slug))
    .orderBy(repos.slug)
    .limit(size + 1)
  const items = rows.slice(0, size)
  return { items, next: rows.length > size ? { slug: items.at(-1)!.slug } : undefined }
}

/** Reads a thousand rows at a time, so a slow reader holds no connection. */
export async function* allRepos(db: Database) {
  let after: string | undefined
  do {
    const { items, next } = await listReposAfter(db, after, 1000)
    yield* items
    after = next?.slug
  } while (after !== undefined)
}

/** Gives a repository now and whenever it has new commits, from this process or any other. */
export async function* watchRepo(db: Database, repo: RepoRow, signal: AbortSignal) {
  let commits: number | undefined
  for (let row: RepoRow | undefined = repo; row; row = await findRepo(db, repo.slug)) {
    if (row.commits !== commits) yield row
    commits = row.commits
    await sleep(1000, undefined, { signal })
  }
}

export async function addCommits(db: Database, { slug }: RepoRow, count: number) {
  const [repo] = await db
    .update(repos)
    .set({ commits: sql`${repos.commits} + ${count}` })
    .where(eq(repos.slug, slug))
    .returning()
  return repo!
}
