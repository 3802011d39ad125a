// The control for `unused`: an app that has loaded TypeBox, as every user of the plugin has.
import '@sinclair/typebox'

export { start } from './floor.js'
