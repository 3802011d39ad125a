// What the core lends to the package's own plugins without making it public. They find it under a
// key of the global registry: on the instance, where it is that of the copy of the package which
// was registered, or else on the plugin function. Other versions read it, so it may only grow.
import { chooseLanguage, isLanguageList } from '../sources/language.js'

export const kTools = Symbol.for('fastify-args.tools')

export const tools = { chooseLanguage, isLanguageList }
