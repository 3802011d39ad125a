import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import { runDocs } from './run.js'

runDocs('resolvers', gives =>
  gives(
    ['GET /repos/engine', 'GET /repos/none', 'GET /admin/stats'],
    [{ slug: 'engine', owner: 'Ada' }, 404, { up: true }]
  )
)

t.test('the manual names every export', async t => {
  const manual = readdirSync('docs')
    .map(page => readFileSync(`docs/${page}`, 'utf8'))
    .join()
  for (const entry of [
    'lib',
    ...['paging', 'security', 'errors', 'response'].map(name => `plugins/${name}`)
  ]) {
    const exported = [
      ...readFileSync(`dist/${entry}/index.d.ts`, 'utf8').matchAll(
        /^export (?:type )?\{([^}]*)\}|^export declare const (\w+)/gm
      )
    ].flatMap(([, list, name]) => name ?? list.replace(/\btype |\w+ as default/g, '').match(/\w+/g))
    t.strictSame(
      [exported.length > 0, exported.filter(name => !new RegExp(`\`${name}\\b`).test(manual))],
      [true, []],
      entry
    )
  }
})
