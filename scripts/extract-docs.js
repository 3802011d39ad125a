// Writes each TypeScript block of the README and the docs to build/docs, for tsc to compile and the
// tests to run.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'

const OUT = 'build/docs'
/** What may stand only at the top of a module: imports, of one line or more, and augmentations. */
const TOP_LEVEL = /^import [^']*'.*\n|^declare module .*\{\n(?: .*\n|\n)*\}\n/gm
/** Each section of these pages sees only the page's opening, and is written under this prefix. */
const SECTIONED = { 'docs/recipes.md': 'recipe', 'docs/conventions.md': 'convention' }
/**
 * Only `ts` is compiled here. `typescript` marks a block that a test of its own compiles, and `js`
 * one that is not compiled.
 */
const LANGUAGES = ['ts', 'typescript', 'js', 'sh', 'console', 'text']
const ASSUMED = {
  arg: "import { arg } from 'fastify-args'\n",
  Type: "import { Type } from '@sinclair/typebox'\n"
}

function blocksOf(markdown) {
  const blocks = [...markdown.matchAll(/^```(\w*)\n(.*?)^```$/gms)]
  const unchecked = blocks.find(([, language]) => !LANGUAGES.includes(language))
  if (unchecked !== undefined) {
    throw new Error(`A code block must be one of ${LANGUAGES.join(', ')}:\n${unchecked[0]}`)
  }
  return blocks.filter(([, language]) => language === 'ts').map(([, , code]) => code)
}

/** A block sees the ones before it, and what the manual assumes: `arg`, `Type` and the context. */
function write(name, blocks) {
  const imports = new Set(blocks.flatMap(code => code.match(TOP_LEVEL) ?? []))
  for (const [binding, line] of Object.entries(ASSUMED)) {
    if (![...imports].some(other => new RegExp(`[{,] ${binding}[, ]`).test(other))) {
      imports.add(line)
    }
  }
  const body =
    blocks.map(code => `{\n${code.replace(TOP_LEVEL, '').replace(/^export /gm, '')}`).join('') +
    '}'.repeat(blocks.length)
  writeFileSync(
    `${OUT}/${name}.ts`,
    `${[...imports].join('')}import type { Context } from './context.js'

export default async function ({ app, db, render }: Context): Promise<void> {\n${body}\n}\n`
  )
}

function manualPages() {
  const names = readdirSync('docs').filter(name => name.endsWith('.md'))
  return names.map(name => `docs/${name}`)
}

/** The parts of a page that are compiled together, each with the name of its file. */
function unitsOf(page) {
  const markdown = readFileSync(page, 'utf8')
  const prefix = SECTIONED[page]
  if (prefix === undefined) return [[basename(page, '.md'), markdown]]
  const [opening, ...sections] = markdown.split(/^###? /m)
  const withCode = sections.filter(section => blocksOf(section).length > 0)
  return withCode.map(section => {
    const words = section
      .split('\n', 1)[0]
      .toLowerCase()
      .match(/[\w']+/g)
    return [[prefix, ...words].join('-').replaceAll("'", ''), opening + section]
  })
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

for (const page of ['README.md', ...manualPages()]) {
  for (const [name, text] of unitsOf(page)) {
    const blocks = blocksOf(text)
    if (blocks.length > 0) write(name, blocks)
  }
}
