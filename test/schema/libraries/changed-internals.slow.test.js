// Each library is bundled with one change to its internals, as a later version might make it.
import { compileFunction } from 'node:vm'
import { build } from 'esbuild'
import { arg } from 'fastify-args'
import t from 'tap'
import { json, route } from '../../helpers.js'

const SCHEMAS = {
  zod: `import { z } from 'zod'
    export default z.object({ ids: z.array(z.number()) })`,
  valibot: `import * as v from 'valibot'
    import { toStandardJsonSchema } from '@valibot/to-json-schema'
    export default toStandardJsonSchema(v.object({ ids: v.array(v.number()) }))`,
  arktype: `import { type } from 'arktype'
    export default type({ ids: 'number[]' })`
}

const CHANGES = [
  ['zod', /_zod/g, '_internals'],
  ['zod', /(?<=_zod\.)run\b/g, 'execute'],
  ['zod', /\belement\b/g, 'itemType'],
  ['valibot', /~run/g, '~execute'],
  ['valibot', /\blang\b/g, 'locale'],
  ['valibot', /\babortEarly\b/g, 'stopEarly'],
  ['arktype', /\bcurrentBranch\b/g, 'activeBranch']
]

async function bundleOf(contents) {
  const stdin = { contents, resolveDir: process.cwd() }
  const { outputFiles } = await build({ stdin, bundle: true, format: 'cjs', write: false })
  return outputFiles[0].text
}

function schemaFrom(code) {
  const module = { exports: {} }
  compileFunction(code, ['module'])(module)
  return module.exports.default
}

for (const [vendor, source] of Object.entries(SCHEMAS)) {
  t.test(vendor, async t => {
    const warnings = t.capture(process, 'emitWarning')
    const bundle = await bundleOf(source)

    async function codeOfIssue(code) {
      const send = await route(t, { v: arg.body(schemaFrom(code)) })
      t.strictSame((await send(json({ ids: [1], other: 1 }))).args, { v: { ids: [1] } })
      const { issues } = await send(json({ ids: [1, 'x'] }))
      t.match(issues, { length: 1, 0: { name: 'ids[1]' } })
      return issues[0].code
    }

    t.equal(await codeOfIssue(bundle), 'type')
    t.strictSame(warnings(), [])
    for (const [, name, newName] of CHANGES.filter(([library]) => library === vendor)) {
      t.equal(await codeOfIssue(bundle.replace(name, newName)), 'check', `without ${name}`)
    }
    t.match(warnings(), { length: 1, 0: { args: [RegExp(vendor)] } })
  })
}
