// Writes each TypeScript block of the README and the docs to build/docs, for tsc to compile and the tests to run.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'

const OUT = 'build/docs'
const IMPORT = /^import .*\n/gm
const ASSUMED = {
  arg: "import { arg } from 'fastify-args'\n",
  Type: "import { Type } from '@sinclair/typebox'\n"
}

function blocksOf(markdown) {
  const blocks = [...markdown.matchAll(/^```(\w*)\n(.*?)^```$/gms)]
  const unchecked = blocks.find(([, language]) => !['ts', 'sh', 'console'].includes(language))
  if (unchecked !== undefined) {
    throw new Error(`A code block must be marked ts, sh or console:\n${unchecked[0]}`)
  }
  return blocks.filter(([, language]) => language === 'ts').map(([, , code]) => code)
}

/** A block sees the ones before it, and what the manual assumes: `arg`, `Type` and the context. */
function write(name, blocks) {
  const imports = new Set(blocks.flatMap(code => code.match(IMPORT) ?? []))
  for (const [binding, line] of Object.entries(ASSUMED)) {
    if (![...imports].some(other => other.includes(`{ ${binding} }`))) imports.add(line)
  }
  const body =
    blocks.map(code => `{\n${code.replace(IMPORT, '').replace(/^export /gm, '')}`).join('') +
    '}'.repeat(blocks.length)
  writeFileSync(
    `${OUT}/${name}.ts`,
    `${[...imports].join('')}import type { Context } from './context.js'

export default async function ({ app, db, render }: Context): Promise<void> {\n${body}\n}\n`
  )
}

rmSync(OUT, { recursive: true, force: true })
mkdirSync(OUT, { recursive: true })
cpSync('test/docs/context.ts', `${OUT}/context.ts`)
writeFileSync(
  `${OUT}/tsconfig.json`,
  JSON.stringify({
    extends: '../../tsconfig.json',
    compilerOptions: { declaration: false, rootDir: '.', outDir: 'out' },
    include: ['*.ts']
  })
)

for (const page of [
  'README.md',
  ...readdirSync('docs')
    .filter(name => name.endsWith('.md'))
    .map(name => `docs/${name}`)
]) {
  const markdown = readFileSync(page, 'utf8')
  // Each recipe stands alone.
  const units =
    page === 'docs/recipes.md'
      ? markdown
          .split(/^## /m)
          .slice(1)
          .map(section => [
            `recipe-${section.split('\n', 1)[0].toLowerCase().replaceAll(' ', '-')}`,
            section
          ])
      : [[basename(page, '.md'), markdown]]
  for (const [name, text] of units) if (blocksOf(text).length > 0) write(name, blocksOf(text))
}
