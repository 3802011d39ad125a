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
  'bind',
  'openapi',
  'fastify'
]

export default [
  ...neostandard({ ts: true, noJsx: true, noStyle: true, ignores: ['dist', 'build', '.tap'] }),
  { files: ['**/*.ts'], rules: { '@typescript-eslint/no-explicit-any': 'error' } },
  forbidImports(
    ['plugins/**'],
    '(^|/)lib/(?!index\\.js$)',
    'A plugin uses the public exports of the core alone.'
  ),
  ...LAYERS.slice(0, -1).map((layer, index) =>
    forbidImports(
      [`lib/${layer}/**`],
      `^(\\.\\./)+(${LAYERS.slice(index + 1).join('|')})/|/plugins/`,
      'Imports in lib/ run one way: see LAYERS.'
    )
  )
]
