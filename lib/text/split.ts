// Where the text of a list is cut into items.
import { splitDates } from '../scalars/dates.js'
import type { Rules } from './reader.js'
import { textOf, type Escaped } from './sent.js'
import { isFreeText, type Variant } from './variants.js'

type Text = string | Escaped

/** Gives at most `most` items, or `undefined` for text that is one item as it stands. */
export type Split = (sent: Text, most: number) => Text[] | undefined

export const NEVER_SPLIT: Split = () => undefined

const HEADER_ITEM = /(?:[^",]|"(?:[^"\\]|\\.)*"?)+/g

function splitAt(delimiter: string): Split {
  return (sent, most) => {
    const text = textOf(sent)!
    return text.includes(delimiter) ? text.split(delimiter, most) : undefined
  }
}

const splitAtUnescapedCommas: Split = (sent, most) =>
  textOf(sent)!.includes(',') ? sent.split(',', most) : undefined

const splitBetweenDates: Split = (sent, most) =>
  textOf(sent)!.includes(',') ? splitDates(textOf(sent)!, most) : undefined

/** RFC 9110, section 5.6.1: white space around an item and empty items do not count. */
function inHeader(split: (text: string) => string[]): Split {
  return sent =>
    split(textOf(sent)!)
      .map(item => item.trim())
      .filter(item => item !== '')
}

export function splitterOf(items: readonly Variant[], { separator, commas }: Rules): Split {
  if (separator === false) return NEVER_SPLIT
  if (separator !== undefined) {
    return commas === 'unquoted' ? inHeader(text => text.split(separator)) : splitAt(separator)
  }
  const holdsFreeText = items.some(isFreeText)
  const holdsDates = !holdsFreeText && items.some(({ type }) => type === 'Date')
  if (commas === 'unquoted') {
    return inHeader(text =>
      holdsDates ? splitDates(text, Infinity) : (text.match(HEADER_ITEM) ?? [])
    )
  }
  if (holdsDates) return splitBetweenDates
  if (!holdsFreeText) return splitAt(',')
  return commas === 'none' ? NEVER_SPLIT : splitAtUnescapedCommas
}
