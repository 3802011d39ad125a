import { existsSync, readFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import neostandard from 'neostandard'

function forbidImports(files, regex, message) {
  return {
    files,
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] }
  }
}

/** A folder of lib/ may import only from those before it. */
const LAYERS = [
  'util',
  'errors',
  'scalars',
  'declare',
  'schema',
  'text',
  'sources',
  'plan',
  'lifetime',
  'run',
  'reply',
  'outside',
  'openapi',
  'fastify'
]

function importsOf(file) {
  if (!existsSync(file)) return []
  const found = readFileSync(file, 'utf8').matchAll(/from '(\.[^']*)\.js'/g)
  return [...found].map(([, path]) => resolve(dirname(file), `${path}.ts`))
}

/** The rule of eslint-plugin-import passes over `import type`, which is where circles hide. */
const noCircles = {
  create: context => ({
    ImportDeclaration(node) {
      if (!node.source.value.startsWith('.')) return
      const { filename } = context
      const path = resolve(dirname(filename), node.source.value.replace(/\.js$/, '.ts'))
      const reached = new Set([path])
      for (const file of reached) importsOf(file).forEach(each => reached.add(each))
      if (reached.has(filename)) context.report({ node, message: 'This import leads back here.' })
    }
  })
}

export default [
  ...neostandard({ ts: true, noJsx: true, noStyle: true, ignores: ['dist', 'build', '.tap'] }),
  { files: ['**/*.ts'], rules: { '@typescript-eslint/no-explicit-any': 'error' } },
  {
    files: ['lib/**', 'plugins/**'],
    plugins: { local: { rules: { 'no-circles': noCircles } } },
    rules: { 'local/no-circles': 'error' }
  },
  {
    // V8 puts such a function straight into the old generation, where it keeps all of its request
    // alive until a full collection. That doubles the cost of a small request.
    files: ['lib/{lifetime,run,reply,outside,sources}/**', 'lib/fastify/body/**', 'plugins/**'],
    ignores: ['lib/fastify/body/parsers.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'AssignmentExpression[left.type=MemberExpression] > :function',
          message: 'In the code of a request, name a function before you assign it to a property.'
        }
      ]
    }
  },
  forbidImports(
    ['plugins/**'],
    '(^|/)lib/(?!(index|errors/options|util/vary)\\.js$)',
    'A plugin uses the public exports of the core, its checker of options and varyBy.'
  ),
  ...LAYERS.slice(0, -1).map((layer, index) =>
    forbidImports(
      [`lib/${layer}/**`],
      `^(\\.\\./)+(${LAYERS.slice(index + 1).join('|')})/|/plugins/`,
      'Imports in lib/ run one way: see LAYERS.'
    )
  )
]
