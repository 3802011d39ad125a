import { JSON_TYPE } from '../../util/media-types.js'
import { mapValues, type Dictionary } from '../../util/objects.js'
import { isSame, without, withoutUndefined } from '../json.js'
import type { Components } from '../schemas/components.js'
import type { Content, Operation } from '../types.js'
import type { Arguments } from '../write/arguments.js'
import { idOf } from '../write/parameters.js'
import type { Requirements } from '../write/security.js'
import { applyEdits } from './edits.js'
import { bodySchemaIn, MARK, valueOfParameter, type Preview } from './preview.js'

function findParameter({ parameters }: Operation, like: Dictionary): Dictionary | undefined {
  return parameters?.find(parameter => idOf(parameter) === idOf(like))
}

function schemeNamesIn(requirements: Requirements): string[] {
  return requirements.flatMap(way => Object.keys(way))
}

/**
 * What the app's `transform` made of a preview. What it changed or removed is published so. A key
 * that it merely did not pass on, or replaced unseen, loses nothing.
 */
export class Transformed {
  readonly #keptAllKeys: boolean

  /**
   * @param operation As swagger wrote it after the `transform`.
   * @param shown As swagger writes the preview alone.
   */
  constructor(
    private readonly operation: Operation,
    private readonly shown: Operation,
    private readonly preview: Preview,
    private readonly components: Components
  ) {
    this.#keptAllKeys = MARK in operation
  }

  /** Gives the arguments as edited, and leaves in the operation only what is not theirs. */
  takeArguments(ours: Arguments): Arguments {
    const edited = {
      ...ours,
      parameters: ours.parameters
        .map(each => this.#parameter(each))
        .filter(each => each !== undefined),
      requestBody: ours.requestBody && this.#body(ours.requestBody),
      security: ours.security && this.#security(ours.security)
    }
    const { operation, shown, preview } = this
    delete operation[MARK]
    if (bodySchemaIn(shown) !== undefined) delete operation.requestBody
    operation.parameters = operation.parameters?.filter(
      parameter => findParameter(shown, parameter) === undefined || preview.isOwn(parameter)
    )
    return edited
  }

  #parameter(ours: Dictionary): Dictionary | undefined {
    const shown = findParameter(this.shown, ours)
    const edited = findParameter(this.operation, ours)
    if (shown === undefined) return ours
    if (edited === undefined) return this.#removesFrom(ours.in) ? undefined : ours
    // Swagger makes up a path parameter that it was not given.
    const isMadeUp = ours.in === 'path' && !this.preview.wasOpened('path')
    if (isMadeUp || isSame(shown, edited)) return ours

    const versions = {
      ours: valueOfParameter(ours),
      shown: valueOfParameter(shown),
      edited: valueOfParameter(edited)
    }
    const { description, required, deprecated, ...value } = applyEdits(versions, this.components)
    return withoutUndefined({
      ...without(ours, 'example', 'examples'),
      description,
      required,
      deprecated,
      ...('content' in ours ? { content: { [JSON_TYPE]: value } } : value)
    })
  }

  /** Whether a parameter that is missing from a place was meant to go. */
  #removesFrom(location: unknown): boolean {
    if (location === 'path') return false
    const isKeyGone = this.operation.parameters?.some(each => each.in === location) !== true
    return this.preview.wasOpened(location) || (this.#keptAllKeys && isKeyGone)
  }

  #body(ours: Dictionary): Dictionary | undefined {
    const shown = bodySchemaIn(this.shown)
    const edited = bodySchemaIn(this.operation)
    if (shown === undefined) return ours
    if (edited === undefined) return this.#keptAllKeys ? undefined : ours
    const content = mapValues(ours.content as Content, media => {
      const key = 'itemSchema' in media ? 'itemSchema' : 'schema'
      const versions = { ours: media[key] as Dictionary | undefined, shown, edited }
      return { ...media, [key]: applyEdits(versions, this.components) }
    })
    return { ...ours, content }
  }

  /** Gives the requirements that are still to be added to those of the operation. */
  #security(ours: Requirements): Requirements | undefined {
    const { security } = this.operation
    if (security === undefined) return this.#keptAllKeys ? undefined : ours
    const hasOurs = schemeNamesIn(security).some(name => schemeNamesIn(ours).includes(name))
    return hasOurs || security.length === 0 ? undefined : ours
  }
}
