/** What is wrong with a schema. The source that holds the schema adds the route and the key. */
export class SchemaMistake extends Error {}

/** A `default` keyword that breaks its own schema. */
export class DefaultMistake extends SchemaMistake {}
