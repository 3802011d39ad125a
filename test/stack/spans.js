// What the `trace` option must give under any tracer.
import { arg } from 'fastify-args'

const pause = () => new Promise(resolve => setImmediate(resolve))

/**
 * @param tracer `inSpan(name, work)` starts an active span, and `ended()` lists those that have
 * ended as `{ id, parentId, name, isFailed }`.
 */
export async function nestsSpans(t, app, { inSpan, ended }) {
  const query = name => pause().then(() => inSpan(name, pause))
  const user = arg.guard({}, () => query('find user').then(() => 'ada'))
  const lookUp = name =>
    arg.resolve({ fails: arg.query().optional() }, async ({ fails }, { beforeSend }) => {
      await query(`find ${name}`)
      if (fails === name) throw new Error('boom')
      beforeSend(() => query(`save ${name}`))
    })
  const tx = arg.transaction({}, async (_, { request, use }) => {
    await query('begin')
    await use()
    if (request.query.fails === 'commit') throw new Error('no commit')
  })
  const args = { user, repo: lookUp('repo'), team: lookUp('team'), tx }
  app.get('/spans', { schema: { args } }, () => query('insert').then(() => ({})))

  async function spansOf(work) {
    const earlier = ended().length
    await inSpan('test', work)
    await pause()
    return ended().slice(earlier)
  }
  const failed = spans =>
    spans
      .filter(({ name, isFailed }) => isFailed && /^(guard|resolver|commit) /.test(name))
      .map(span => span.name)
      .sort()

  const ofRequest = await spansOf(() => app.inject('/spans'))
  const ofJob = await spansOf(() => app.withArgs(args, {}, () => query('insert')))
  const parentIn = (spans, name) =>
    spans.find(({ id }) => id === spans.find(span => span.name === name).parentId)?.name

  const queries = ['find user', 'find repo', 'find team', 'begin', 'save repo']
  for (const spans of [ofRequest, ofJob]) {
    t.strictSame(
      queries.map(name => parentIn(spans, name)),
      ['guard user', 'resolver repo', 'resolver team', 'resolver tx', 'commit repo']
    )
    t.strictSame(failed(spans), [])
  }
  t.equal(parentIn(ofJob, 'insert'), 'resolver tx')
  t.equal(parentIn(ofJob, 'resolver repo'), 'test')
  t.match(
    parentIn(ofRequest, 'insert'),
    /handler/,
    "the handler's own span still holds its queries"
  )

  t.strictSame(failed(await spansOf(() => app.inject('/spans?fails=team'))), ['resolver team'])
  t.strictSame(failed(await spansOf(() => app.inject('/spans?fails=commit'))), [
    'commit tx',
    'resolver tx'
  ])
}
