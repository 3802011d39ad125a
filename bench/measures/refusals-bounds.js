// What an input may cost, from its CPU time and the plain route's at two sizes.
const MOST_TIMES_PLAIN = 5
const ALWAYS_ALLOWED_MS = 300
const MOST_GROWTH = 15
const NOISE_MS = 3

/** How the share of the arguments grows. At the small size it counts as no less than the noise. */
export function growthOf({ small, large }) {
  const smallShare = Math.max(small.ours - small.plain, small.plain / 2, NOISE_MS)
  return Math.max(large.ours - large.plain, 0) / smallShare
}

const allowedFor = ({ large }) => Math.max(MOST_TIMES_PLAIN * large.plain, ALWAYS_ALLOWED_MS)

/** Whether one round is too little to tell: noise could carry the input over a bound, or back. */
export function isCloseCall(costs) {
  return costs.large.ours > allowedFor(costs) / 2 || growthOf(costs) > MOST_GROWTH
}

export function brokenBounds(costs) {
  const allowed = allowedFor(costs)
  const broken = [costs.large.ours > allowed && 'cost', growthOf(costs) > MOST_GROWTH && 'growth']
  return broken.filter(Boolean)
}
