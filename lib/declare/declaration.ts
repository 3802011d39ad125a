import type { Arg, ArgDocs, Attempt, OptionalArg } from './types.js'

export type SourceName =
  | 'path'
  | 'query'
  | 'header'
  | 'language'
  | 'cookie'
  | 'form'
  | 'matrix'
  | 'body'
  | 'lines'
  | 'param'
  | 'file'
  | 'files'
  | 'rawBody'
  | 'request'

export type Modifier =
  | { kind: 'optional' | 'attempt' }
  | { kind: 'default'; value: unknown }
  | { kind: 'convert' | 'check'; fn: unknown; message: unknown; options?: unknown }
  | { kind: 'conform'; schema: unknown }
  | { kind: 'orNotFound'; error: unknown }
  | { kind: 'log'; name: unknown }
  | { kind: 'openapi'; docs: unknown }
  | { kind: 'throws'; problems: readonly unknown[] }

export interface ResolverDeclaration {
  kind: 'resolve' | 'guard'
  inputs: unknown
  fn: unknown
  options: unknown
  /** Whether the value is what `fn` passes to `use`, and not its result. */
  transaction?: true
}

/**
 * What a builder was called with, unchecked. Checks wait for the plan,
 * where an error can name the route and the key.
 */
export type Declaration =
  | { kind: 'source'; source: SourceName; parameters: readonly unknown[] }
  | { kind: 'value'; value: unknown }
  | { kind: 'object'; fields: unknown }
  | { kind: 'firstOf'; branches: readonly unknown[] }
  | { kind: 'select'; selector: unknown; branches: unknown }
  | ResolverDeclaration
  | { kind: 'modified'; inner: Argument; modifier: Modifier }

/** How each guard that `describeArgs` has listed is printed. */
export const guardLabels = new WeakMap<Argument, string>()

/** The one implementation of `Arg`. */
export class Argument {
  // Private, so that a tool that copies or prints a route's schema sees nothing of it.
  readonly #declaration: Declaration
  // Spread into a map by mistake, an argument leaves this, which stops start-up. Other copies of
  // the package know an argument by it.
  readonly spreadArgument = true

  constructor(declaration: Declaration) {
    this.#declaration = declaration
    Object.freeze(this)
  }

  static declarationOf(argument: Argument): Declaration {
    return argument.#declaration
  }

  static is(value: unknown): value is Argument {
    return typeof value === 'object' && value !== null && #declaration in value
  }

  optional(): OptionalArg<unknown> {
    return this.#with({ kind: 'optional' })
  }
  default(value: unknown): Arg<unknown> {
    return this.#with({ kind: 'default', value })
  }
  convert(fn: unknown, message?: string, options?: unknown): Arg<unknown> {
    return this.#with({ kind: 'convert', fn, message, options })
  }
  check(fn: unknown, message: string, options?: unknown): Arg<unknown> {
    return this.#with({ kind: 'check', fn, message, options })
  }
  conform(schema: unknown): Arg<unknown> {
    return this.#with({ kind: 'conform', schema })
  }
  orNotFound(error?: unknown): Arg<unknown> {
    return this.#with({ kind: 'orNotFound', error })
  }
  attempt(): Arg<Attempt<unknown>> {
    return this.#with({ kind: 'attempt' })
  }
  log(name?: string): Arg<unknown> {
    return this.#with({ kind: 'log', name })
  }
  openapi(docs: ArgDocs): Arg<unknown> {
    return this.#with({ kind: 'openapi', docs })
  }
  throws(...problems: unknown[]): Arg<unknown> {
    return this.#with({ kind: 'throws', problems })
  }

  toJSON(): unknown {
    return guardLabels.get(this) ?? { ...this }
  }
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const label = guardLabels.get(this)
    return label === undefined ? '[Argument]' : `[Guard ${label}]`
  }

  #with<T>(modifier: Modifier): Arg<T> {
    return declare({ kind: 'modified', inner: this, modifier })
  }
}

export function declare<T>(declaration: Declaration): Arg<T> {
  return new Argument(declaration) as unknown as Arg<T>
}

/** The argument under all modifiers. */
export function unmodified(argument: Argument): Argument {
  const declaration = Argument.declarationOf(argument)
  return declaration.kind === 'modified' ? unmodified(declaration.inner) : argument
}

/** Whether this is sure to be an argument with no resolver or guard in it. */
export function onlyReads(value: unknown): boolean {
  if (!Argument.is(value)) return false
  const declaration = Argument.declarationOf(value)
  if (declaration.kind === 'resolve' || declaration.kind === 'guard') return false
  return partsOfDeclaration(declaration).every(onlyReads)
}

/** What a declaration holds where it should hold arguments. */
export function partsOfDeclaration(declaration: Declaration): readonly unknown[] {
  const valuesOf = (map: unknown): unknown[] => Object.values(map ?? {})
  switch (declaration.kind) {
    case 'source':
    case 'value':
      return []
    case 'object':
      return valuesOf(declaration.fields)
    case 'firstOf':
      return declaration.branches
    case 'select':
      return [declaration.selector, ...valuesOf(declaration.branches)]
    case 'modified':
      return [declaration.inner]
    case 'resolve':
    case 'guard':
      return valuesOf(declaration.inputs)
  }
}
