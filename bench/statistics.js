function quantile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * fraction
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1)
}

export const median = values => quantile(values, 0.5)

/** The median, with half the distance between the quartiles. */
export function summary(values, digits = 0) {
  const spread = (quantile(values, 0.75) - quantile(values, 0.25)) / 2
  return `${median(values).toFixed(digits)} ± ${spread.toFixed(digits)}`
}

/** Pairs measures of the same round or start, so that a slow spell of the machine weighs on both. */
export const ratios = (values, baseline) => values.map((value, round) => value / baseline[round])

/** In a fixed order, each contender would always run after the same other one. */
export const shuffled = values =>
  values
    .map(value => [Math.random(), value])
    .sort(([a], [b]) => a - b)
    .map(([, value]) => value)

export const progress = text => process.stderr.write(`${text}\n`)

export function table(head, rows) {
  const widths = head.map((_, column) =>
    Math.max(...[head, ...rows].map(row => row[column].length))
  )
  return [head, widths.map(width => '-'.repeat(width)), ...rows]
    .map(row => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n')
}
