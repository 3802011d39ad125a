// Builds the package and the example, each only if a source is newer than what was built.
import { execSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

function lastChangeOf(path) {
  const stats = statSync(path, { throwIfNoEntry: false })
  const inside = stats?.isDirectory() ? readdirSync(path).map(name => join(path, name)) : []
  return Math.max(stats?.mtimeMs ?? 0, ...inside.map(lastChangeOf))
}

// Only the bundler writes `core.js`, so a build that stopped halfway counts as none.
const BUILDS = [
  ['build', 'dist/lib/core.js', ['lib', 'plugins', 'tsconfig.json', 'package-lock.json']],
  ['build:example', 'build/examples/server.js', ['examples', 'dist/lib/core.js']]
]

for (const [script, output, sources] of BUILDS) {
  const isStale = sources.some(source => lastChangeOf(source) > lastChangeOf(output))
  if (isStale) execSync(`npm run ${script}`, { stdio: 'inherit' })
}
