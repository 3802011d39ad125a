// Follows docs/guide.md as its reader would, with the tarball in an empty folder.
import assert from 'node:assert/strict'
import { execSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { basename, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const guide = readFileSync(new URL('../docs/guide.md', import.meta.url), 'utf8')
const blocksIn = language =>
  [...guide.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'))].map(match => match[1])

/** The last step goes below the plugins' registration, and the others above the last line. */
function assembleApp() {
  const [first, ...steps] = blocksIn('ts')
  const swagger = steps.pop()
  return first
    .replace(/^await app\.listen/m, line => steps.join('\n') + line)
    .replace(/^await app\.register\(errors\)\n/m, line => line + swagger)
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await new Promise(resolve => probe.close(resolve))
  return port
}

async function fetchDocument(origin) {
  for (let tries = 0; tries < 300; tries++) {
    const response = await fetch(`${origin}/docs/json`).catch(() => sleep(200))
    if (response !== undefined) return response.json()
  }
  throw new Error('The service of the guide did not start')
}

/** Each exchange is a command, which a backslash may continue, and then what it prints. */
function checkExchanges(shell) {
  for (const exchange of blocksIn('console').flatMap(block => block.trim().split('\n\n'))) {
    const [, command, answer] = /^\$ ((?:.*\\\n)*.*)\n([^]*)/.exec(exchange)
    assert.equal(shell(command.replace(/^curl/, 'curl --silent')).trim(), answer, command)
  }
}

export async function followGuide(folder, tarball) {
  const port = await freePort()
  const origin = `http://127.0.0.1:${port}`
  const aimed = text => text.replace('http://127.0.0.1:3000', origin)
  const shell = command => execSync(aimed(command), { cwd: folder, encoding: 'utf8' })
  const [install, generate, checkTypes] = blocksIn('sh')
  const [client] = blocksIn('typescript')

  mkdirSync(folder)
  copyFileSync(tarball, join(folder, basename(tarball)))
  for (const line of install.trim().split('\n')) shell(line)
  writeFileSync(join(folder, 'app.ts'), assembleApp())
  writeFileSync(join(folder, 'client.ts'), aimed(client))

  const service = spawn(process.execPath, ['--import', 'tsx', 'app.ts'], {
    cwd: folder,
    env: { ...process.env, PORT: String(port) },
    stdio: 'inherit'
  })
  try {
    const { paths } = await fetchDocument(origin)
    const { responses, security } = paths['/projects/{slug}/tasks'].post
    assert.ok(security && [201, 400, 401, 404, 409].every(status => responses[status]))
    shell(generate)
    shell(checkTypes)
    checkExchanges(shell)
  } finally {
    service.kill()
  }
}
