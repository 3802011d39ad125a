import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { mkdir, mkdtemp, rm } from 'node:fs/promises'
import { resolve } from 'node:path'
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { COMPANIONS, createApp } from '../helpers.js'

export const ok = async () => ({})
export const VERSIONS = ['3.0.3', '3.1.0']

/** For a test that runs a client generator, a linter or a browser. */
export const TOOLING = { skip: process.env.SKIP_TOOLING ? 'SKIP_TOOLING is set' : false }

const swaggerSource = readFileSync(
  createRequire(import.meta.url).resolve('@fastify/swagger/lib/mode/dynamic.js'),
  'utf8'
)

/** Whether this version of swagger takes the option `decorator`. */
export const CAN_RENAME = swaggerSource.includes('opts.decorator')

/** An app with swagger, whose routes `declare` adds. */
export async function documentedApp(t, declare, { version = '3.1.0', plugins = [], ...rest } = {}) {
  const options =
    version === '2.0' ? rest : { ...rest, openapi: { openapi: version, ...rest.openapi } }
  const app = await createApp(t, { companions: [...COMPANIONS, [swagger, options], ...plugins] })
  await declare(app)
  await app.ready()
  return app
}

/** It compiles the schema of each version once. */
export const validator = new Validator()

/** The app's document as a client gets it. The test fails unless it is valid. */
export async function documentOf(t, declare, options) {
  const app = await documentedApp(t, declare, options)
  const text = JSON.stringify(app.swagger())
  t.strictSame(await validator.validate(JSON.parse(text)), { valid: true }, 'valid')
  t.doesNotThrow(() => validator.resolveRefs(), 'no reference leads nowhere')
  return JSON.parse(text)
}

export function ref(name) {
  return { $ref: `#/components/schemas/${name}` }
}

/** The schema of a request body or a response. */
export function schemaIn({ content }) {
  return Object.values(content)[0].schema
}

/** The parameters of an operation as `in name`, with a `!` after a required one. */
export function parameterNames({ parameters = [] }) {
  return parameters.map(each => `${each.in} ${each.name}${each.required ? '!' : ''}`)
}

/** Each operation of a document as `METHOD path`. */
export function routesOf({ paths }) {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.keys(item).map(method => `${method.toUpperCase()} ${path}`)
  )
}

/** A folder that is removed when the test ends, and from which the project's packages are found. */
export async function scratchFolder(t) {
  await mkdir('build', { recursive: true })
  const folder = await mkdtemp(resolve('build', 'openapi-'))
  t.teardown(() => rm(folder, { recursive: true, force: true }))
  return folder
}

/** Runs a script with this Node, and gives its exit code and output. */
export function runScript(script, args, env = {}) {
  return new Promise(resolve => {
    const options = { env: { ...process.env, NODE_OPTIONS: '', ...env } }
    execFile(process.execPath, [script, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr })
    )
  })
}

const STRICT = '--strict --module nodenext --target es2023 --types node --skipLibCheck'.split(' ')

/** Compiles some programs of a client, as `runScript` runs a script. */
export function compile(...files) {
  return runScript('node_modules/typescript/bin/tsc', [...STRICT, ...files])
}
