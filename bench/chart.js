const PANEL = { width: 440, height: 220, labels: 160, bars: 210 }

function panel({ title, bars }, index) {
  // One slow contender would flatten all the other bars, so a bar is cut at four times the shortest.
  const values = bars.map(bar => bar.value)
  const longest = Math.min(Math.max(...values), Math.min(...values) * 4)
  const rows = bars.map(({ title, value, ours }, row) => {
    const [y, width] = [36 + row * 22, Math.round(Math.min(value / longest, 1) * PANEL.bars)]
    return (
      `<text x="${PANEL.labels - 8}" y="${y + 12}" text-anchor="end">${title}</text>` +
      `<rect x="${PANEL.labels}" y="${y}" width="${width}" height="16" fill="${ours ? '#0b66c3' : '#b4bcc4'}"/>` +
      `<text x="${PANEL.labels + width + 6}" y="${y + 12}">${value > longest ? '▸ ' : ''}${Math.round(value)}</text>`
    )
  })
  return (
    `<g transform="translate(${(index % 2) * PANEL.width} ${Math.floor(index / 2) * PANEL.height})">\n` +
    `<text x="${PANEL.labels}" y="24" font-weight="bold">${title} (µs of CPU)</text>\n${rows.join('\n')}\n</g>`
  )
}

export function chart(panels) {
  const [width, height] = [PANEL.width * 2, PANEL.height * Math.ceil(panels.length / 2)]
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" ` +
    'font-family="sans-serif" font-size="12">\n' +
    `<rect width="${width}" height="${height}" fill="#fff"/>\n${panels.map(panel).join('\n')}\n</svg>\n`
  )
}
