// A route's settings are the options of each registration around it, and then its own.
import type { FastifyInstance } from 'fastify'
import { checkOptions } from '../options.js'
import type { ResponseOptions } from './options.js'
import { NOTHING_SET, RULES, settingsOf, type Settings } from './settings.js'

const kSettings = Symbol('fastify-args/response settings')
type Scope = FastifyInstance & { [kSettings]?: () => Settings }

/** Gives the settings of a route from its scope and its `config.response`. */
export type SettingsFor = (scope: Scope, override: unknown, owner?: string) => Settings

/** An outer scope may register the plugin later, and the options are then laid over it anew. */
function layer(owner: string, options: ResponseOptions, outerOf: () => Settings): () => Settings {
  let outer = outerOf()
  let own = settingsOf(owner, options, outer)
  return () => {
    const current = outerOf()
    if (current !== outer) own = settingsOf(owner, options, current)
    outer = current
    return own
  }
}

export function registerSettings(
  name: string,
  scope: Scope,
  options: ResponseOptions
): SettingsFor {
  const parent = Object.getPrototypeOf(scope) as Scope
  const own = layer(name, options, () => parent[kSettings]?.() ?? NOTHING_SET)
  scope.decorate(kSettings, own)

  const overrides = new Map<unknown, () => Settings>()
  const settingsFor: SettingsFor = (routeScope, override, owner = 'config.response') => {
    // The hooks of an outer registration run in an inner one's scope too, and do nothing there.
    if (routeScope[kSettings] !== own) return NOTHING_SET
    if (override === undefined) return own()
    if (!overrides.has(override)) {
      checkOptions(owner, override as ResponseOptions, RULES)
      overrides.set(override, layer(owner, override as ResponseOptions, own))
    }
    return overrides.get(override)!()
  }

  // These two let a mistake stop start-up.
  scope.addHook('onRoute', function ({ method, url, config }) {
    settingsFor(this, config?.response, `${String(method)} ${url}, config.response`)
  })
  scope.addHook('onReady', async () => {
    for (const settle of [own, ...overrides.values()]) settle()
  })
  return settingsFor
}
