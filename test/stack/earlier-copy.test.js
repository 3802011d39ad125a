// A dependency may bring the last release that had no `returns`. It is built from git's history.
import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { buildSync } from 'esbuild'
import t from 'tap'
import { copyOfPackage, ROOT } from './project.js'

const RELEASE = 'a96884a'
const archive = spawnSync('git', ['archive', RELEASE, 'lib'], { cwd: ROOT, maxBuffer: Infinity })
const skip = archive.status !== 0 && 'the history of the repository is not here'

function buildRelease(t) {
  const folder = copyOfPackage(t)
  execFileSync('tar', ['-x', '-C', folder], { input: archive.stdout })
  const outfile = join(folder, 'earlier.js')
  buildSync({
    entryPoints: [join(folder, 'lib/index.ts')],
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url)" },
    bundle: true,
    format: 'esm',
    packages: 'external',
    platform: 'node',
    outfile
  })
  return pathToFileURL(outfile).href
}

const PROGRAM = `
  await app.register(current.default)
  const errors = []
  app.addHook('onError', async (request, reply, error) => errors.push(error.code))
  const returns = current.out.json({ type: 'object', properties: { id: {} } })
  app.get('/current', { returns }, async () => ({ id: 1, secret: 2 }))
  await app.register(async scope => {
    const { arg } = earlier
    await scope.register(earlier.default)
    scope.addContentTypeParser(/^text\\/csv/, { parseAs: 'string' }, async (_, text) => text)
    scope.addArgs({ user: arg.guard({ key: arg.header() }, ({ key }) => key === 'good') })
    scope.post('/earlier', async ({ body }) => ({ body }))
  })
  const post = key =>
    app.inject({ method: 'POST', url: '/earlier', headers: { key, 'content-type': 'text/csv' } })
  const answers = [await app.inject('/current'), await post('good'), await post('bad')]
  console.log(JSON.stringify([answers[0].json(), answers[1].json(), answers[2].statusCode, errors]))`

t.test('beside an earlier version', { skip }, async t => {
  const EARLIER = `const earlier = await import('${buildRelease(t)}')`
  const CURRENT = "const current = await import('fastify-args')"
  const APP = "const app = (await import('fastify')).default()"
  function run(...lines) {
    const program = [...lines, PROGRAM].join('\n')
    const options = { cwd: ROOT, encoding: 'utf8' }
    return spawnSync(process.execPath, ['--input-type=module', '-e', program], options)
  }

  const expected = [{ id: 1 }, { body: '' }, 403, ['FST_ARGS_FORBIDDEN']]
  t.strictSame(JSON.parse(run(EARLIER, CURRENT, APP).stdout), expected, 'that is loaded first')
  t.strictSame(JSON.parse(run(CURRENT, EARLIER, APP).stdout), expected, 'that is loaded last')
  t.match(run(EARLIER, APP, CURRENT), { stdout: /^$/, stderr: 'FST_ARGS_ROUTE_NOT_BOUND' })
})
