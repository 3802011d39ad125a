// The inputs that are known to break a bound, or to do so in some runs.
export const KNOWN_LIMITS = new Set([
  // A union with no tag tries its branches in turn, and a recursive one does so at each level.
  'json: union of 20 untagged objects',
  'json: enum of objects',
  'json: recursive union, many chains',
  'json: recursive union, many chains in one',
  'json: recursive union, a wide level',
  'libraries: Zod, chains in an untagged union',
  'libraries: Zod, a wide recursive filter',
  'libraries: Valibot, chains in an untagged union',
  'libraries: ArkType, chains in an untagged union',
  'text: form, one key many times for 20 untagged objects',
  'text: form, lists of a union of scalars',
  'text: coerce, numbers in any JSON',
  'text: coerce, chains in an untagged union',
  'text: coerce, chains that the branches read differently',

  // Deep values that several rules or readings go through.
  'json: unique lists of decoded rows, 90 deep',
  'json: longer unique lists in chains',
  'json: unique lists in many chains',
  'json: recursive intersection, many chains',
  'json: if and then, 90 deep',
  'json: transform in a recursive intersection',
  'text: coerce, chains of objects in any JSON',
  'text: coerce, chains of lists in any JSON',

  // An object or a form that takes any number of keys, or one key many times.
  'json: intersection of records',
  'json: patternProperties',
  'libraries: Zod, record values',
  'text: form, as many deep keys as are allowed, then flat ones',
  'text: form, values that are nearly JSON',
  'text: form, undeclared keys under propertyNames',
  'text: form, distinct keys for an intersection of 12 unions',
  'text: form, blanks that the schema refuses',
  'text: form, one key many times for 50 tagged objects',
  'wire: form, distinct bare keys',
  'wire: form, distinct keys, one of them bare',

  // Each date in a named zone asks Intl for its offset.
  'wire: JSON, dates in a time zone',
  'wire: JSON, dates that name every zone'
])

/** What even those may not cost. */
export const CEILING_MS = 4000
