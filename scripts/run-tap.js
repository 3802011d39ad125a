// tap reads flags and TAP_* variables but no configuration module, so this passes
// tap.config.js on as variables.
import { spawnSync } from 'node:child_process'
import config from '../tap.config.js'

const variables = Object.entries(config).map(([flag, value]) => [
  `TAP_${flag.toUpperCase().replaceAll('-', '_')}`,
  typeof value === 'boolean' ? String(Number(value)) : [value].flat().join('\n')
])
const { status } = spawnSync('tap', process.argv.slice(2), {
  env: { ...Object.fromEntries(variables), ...process.env },
  shell: process.platform === 'win32',
  stdio: 'inherit'
})
process.exit(status ?? 1)
