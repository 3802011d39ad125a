import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { importExample } from '../database/server.js'
import { runScript, scratchFolder, TOOLING, VERSIONS } from './helpers.js'

const REDOCLY = 'node_modules/@redocly/cli/bin/cli.js'
const OFFLINE = { REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' }

/** The rules that Redocly recommends, but for two that ask for no part of the API. */
const CONFIG = `
extends: [recommended]
rules:
  no-unused-components: error
  info-license: off
  info-license-strict: off
`

t.setTimeout(300_000)

t.test("Redocly finds nothing in the example's document", TOOLING, async t => {
  const { buildApp } = await importExample(t)
  const folder = await scratchFolder(t)
  const config = join(folder, 'redocly.yaml')
  await writeFile(config, CONFIG)

  async function rulesBrokenBy(document) {
    const file = join(folder, 'openapi.json')
    await writeFile(file, JSON.stringify(document))
    const args = ['lint', file, '--config', config, '--format', 'json']
    const { problems } = JSON.parse((await runScript(REDOCLY, args, OFFLINE)).stdout)
    return problems.map(({ ruleId, location }) => `${ruleId} ${location[0].pointer}`)
  }

  let document
  for (const openapi of VERSIONS) {
    const app = await buildApp({ openapi })
    document = (await app.ready()).swagger()
    await app.close()
    t.strictSame(await rulesBrokenBy(document), [], openapi)
  }

  document.components.schemas.Spare = { type: 'text' }
  t.strictSame(
    (await rulesBrokenBy(document)).map(problem => problem.split(' ')[0]).sort(),
    ['no-unused-components', 'struct'],
    'it would find both kinds of fault'
  )
})
