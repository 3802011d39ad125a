import { arg, type Arg } from '../../lib/index.js'
import { aCount, refuseOption, type OptionRule } from '../options.js'

export interface SizeOptions {
  /** Default 20, or `maxSize` if that is less. */
  defaultSize?: number
  /** Default 100. */
  maxSize?: number
}

export const SIZE_RULES: Record<string, OptionRule> = {
  defaultSize: aCount,
  maxSize: aCount
}

export function sizesOf(
  owner: string,
  { maxSize = 100, defaultSize = Math.min(20, maxSize) }: SizeOptions
): Required<SizeOptions> {
  if (defaultSize > maxSize) refuseOption(owner, 'option "defaultSize" must not be above "maxSize"')
  return { defaultSize, maxSize }
}

export function sizeArg(owner: string, name: string, options: SizeOptions): Arg<number> {
  const { defaultSize, maxSize } = sizesOf(owner, options)
  return arg.query(name, {
    type: 'integer',
    minimum: 1,
    maximum: maxSize,
    default: defaultSize,
    description: 'Items on a page.'
  })
}
