import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { sign } from '@octokit/webhooks-methods'
import t from 'tap'
import { importExample } from '../database/server.js'
import { listen } from '../helpers.js'
import { routesOf, TOOLING } from './helpers.js'

const executablePath = process.env.PATH.split(delimiter)
  .flatMap(folder =>
    ['chromium', 'chromium-browser', 'google-chrome'].map(name => join(folder, name))
  )
  .find(existsSync)
const skip = TOOLING.skip || (executablePath === undefined && 'Chromium is not on the PATH')

/** Opens /docs. The browser can reach no other host, and `elsewhere` lists those that it tried. */
async function openDocs(t, origin) {
  const { chromium } = await import('playwright-core')
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1']
  const browser = await chromium.launch({ executablePath, args })
  t.teardown(() => browser.close())
  const page = await browser.newPage()
  page.setDefaultTimeout(90_000)
  const elsewhere = []
  await page.route(
    url => url.origin !== origin,
    route => {
      elsewhere.push(route.request().url())
      return route.abort()
    }
  )
  await page.goto(`${origin}/docs`)
  return { page, elsewhere }
}

/** Enters a credential in the dialog of one operation. */
async function authorize(page, block, value) {
  await block.locator('.authorization__btn').click()
  const dialog = page.locator('.modal-ux')
  const input = dialog.locator('input')
  await dialog.waitFor()
  if ((await input.count()) > 0) {
    await input.fill(value)
    await dialog.locator('button.authorize').click()
  }
  await dialog.locator('button.btn-done').click()
}

/** Presses "Try it out" and "Execute". It supplies what no document can: credentials and a file. */
async function execute(page, { operationId, security, requestBody }) {
  const block = page.locator(`.opblock[id$="-${operationId}"]`)
  await block.locator('.opblock-summary-control').click()
  await block.locator('.try-out__btn').click()
  const button = block.locator('button.execute')
  await button.waitFor()

  if (security?.[0].apiKey) await authorize(page, block, 'demo-key')
  if (security?.[0].signature) {
    const body = await block.locator('textarea.body-param__text').inputValue()
    await authorize(page, block, await sign('demo-secret', body))
  }
  // Swagger UI knows no JSON Lines, and fills in an array.
  if (requestBody?.content['application/jsonl']) {
    const text = block.locator('textarea.body-param__text')
    await text.fill(JSON.stringify(JSON.parse(await text.inputValue())[0]))
  }
  for (const input of await block.locator('input[type=file]').all()) {
    await input.setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: Buffer.from('png') })
  }

  await button.click()
  const status = await block.locator('.live-responses-table tbody .response-col_status').innerText()
  await block.locator('.opblock-summary-control').click()
  return status
}

t.setTimeout(300_000)

t.test('each route of /docs runs with its prefilled values', { skip }, async t => {
  const app = await (await importExample(t)).buildApp()
  t.teardown(() => app.close())
  const { page, elsewhere } = await openDocs(t, await listen(app))

  const document = app.swagger()
  for (const route of routesOf(document)) {
    const [method, path] = route.split(' ')
    const operation = document.paths[path][method.toLowerCase()]
    const success = Object.keys(operation.responses).find(status => status.startsWith('2'))
    t.equal(await execute(page, operation), success, route)
  }
  t.strictSame(elsewhere, [], 'the page asks no other host for anything')
})
