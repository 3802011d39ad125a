import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { compileFunction } from 'node:vm'
import { transformSync } from 'esbuild'
import { arg } from 'fastify-args'

const PAGE = readFileSync(new URL('../../docs/transactions.md', import.meta.url), 'utf8')
const BLOCKS = Array.from(PAGE.matchAll(/^```ts\n(.*?)^```$/gms), ([, code]) => code)

/** The block of the transactions page that declares a name. */
export const blockOf = name =>
  BLOCKS.find(code => code.includes(`\nconst ${name} = `) || code.startsWith(`const ${name} = `))

/** Runs blocks with the given variables around them, and gives the value of an expression. */
export function runBlocks(blocks, variables, expression) {
  const { code } = transformSync(blocks.join('\n'), { loader: 'ts', format: 'cjs' })
  const around = { arg, require: createRequire(import.meta.url), ...variables }
  const run = compileFunction(`${code}\nreturn ${expression}`, Object.keys(around))
  return run(...Object.values(around))
}
