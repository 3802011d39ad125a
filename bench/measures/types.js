import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { ratios, summary, table } from '../statistics.js'

const root = fileURLToPath(new URL('../..', import.meta.url))
const bodyOf = index => `Type.Object({
  name${index}: Type.String(), age: Type.Optional(Type.Integer()), tags: Type.Array(Type.String())
})`

const replyOf = index => `Type.Object({
  id: Type.Integer(), q: Type.Optional(Type.Boolean()), sizes${index}: Type.Array(Type.Integer())
})`

const PROGRAMS = {
  args: {
    head: `import fastifyArgs, { arg, out } from 'fastify-args'
      const app = Fastify()
      await app.register(fastifyArgs)`,
    route: index => `app.post('/r${index}/:id', { schema: { args: {
        id: arg.path(Type.Integer()),
        q${index}: arg.query(Type.Boolean()).optional(),
        key: arg.header(),
        body: arg.body(${bodyOf(index)})
      } }, returns: out.json(${replyOf(index)}) }, async ({ args }) => ({
        id: args.id + 1,
        q: args.q${index},
        sizes${index}: [args.key.length, args.body.name${index}.length]
      }))`
  },
  provider: {
    head: `import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
      const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()`,
    route: index => `app.post('/r${index}/:id', { schema: {
        params: Type.Object({ id: Type.Integer() }),
        querystring: Type.Object({ q${index}: Type.Optional(Type.Boolean()) }),
        headers: Type.Object({ key: Type.String() }),
        body: ${bodyOf(index)},
        response: { 200: ${replyOf(index)} }
      } }, async ({ params, query, headers, body }) => ({
        id: params.id + 1,
        q: query.q${index},
        sizes${index}: [headers.key.length, body.name${index}.length]
      }))`
  }
}

export default function types() {
  mkdirSync(`${root}build/bench`, { recursive: true })
  const samples = { args: [], provider: [] }
  for (let round = 0; round < 5; round++) {
    for (const [name, { head, route }] of Object.entries(PROGRAMS)) {
      const file = `build/bench/${name}.ts`
      writeFileSync(
        root + file,
        [
          "import { Type } from '@sinclair/typebox'",
          "import Fastify from 'fastify'",
          head,
          ...Array.from({ length: 200 }, (_, index) => route(index))
        ].join('\n')
      )
      const start = performance.now()
      execFileSync(
        process.execPath,
        [
          'node_modules/typescript/bin/tsc',
          file,
          ...'--noEmit --strict --skipLibCheck --module nodenext --target es2023 --lib es2023 --types node'.split(
            ' '
          )
        ],
        { cwd: root, stdio: 'inherit' }
      )
      samples[name].push((performance.now() - start) / 1000)
    }
  }
  return table(
    ['tsc on 200 routes', 'seconds'],
    [
      ['fastify-args', summary(samples.args, 2)],
      ['TypeBox type provider', summary(samples.provider, 2)],
      ['ratio', summary(ratios(samples.args, samples.provider), 2)]
    ]
  )
}
