// The settings of tap, by the names of its flags. `npm test` applies them.
export default {
  include: ['test/**/*.test.js'],
  // The tests are JavaScript and run the built package, so they need no TypeScript loader.
  plugin: ['!@tapjs/typescript'],
  'disable-coverage': true,
  timeout: 300
}
