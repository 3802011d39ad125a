// Puts a problem into the client's language. Texts are found by code, after the error was made, so
// no schema library's global locale is touched and requests cannot disturb each other.
import type { FastifyReply } from 'fastify'
import type { Issue } from '../../lib/index.js'
import { anObject, refuseOption } from '../options.js'
import { toolsOf } from './core.js'
import { isArgumentError } from './issues.js'
import { loadKeywordTexts, type KeywordTexts } from './keyword-texts.js'
import type { FullProblem } from './problem.js'

type Params = Issue['params']

// Declared as a method, so that the app may give the params a narrower type.
type MessageFunction = { write(params: Params): string | undefined }['write']

/** Texts by language, and then by the code of an issue or a problem. */
export type Messages = Record<string, Record<string, string | MessageFunction>>

/** @param error What was thrown. */
export type Translate = (problem: FullProblem, error: unknown, reply: FastifyReply) => FullProblem

interface Language {
  isFallback: boolean
  messages: Map<string, string | MessageFunction>
  keywordTexts: KeywordTexts | undefined
}

/** The core sets it on the `params` of an issue whose message the app wrote. */
const kOwnMessage = Symbol.for('fastify-args.ownMessage')

function messageFor({ messages }: Language, code: string, params: Params): string | undefined {
  const message = messages.get(code)
  return typeof message === 'function' ? message(params) : message
}

/** A mapper may have put anything under `errors`. */
function isIssue(value: unknown): value is Issue {
  const { code, message } = Object(value) as Partial<Issue>
  return typeof code === 'string' && typeof message === 'string'
}

/** The params that Ajv would give. Those of Fastify's own validation are Ajv's already. */
function ajvParamsOf(issue: Issue, error: unknown): Params {
  const entry = isArgumentError(error) ? error.validation[error.issues.indexOf(issue)] : undefined
  return entry?.params ?? issue.params ?? {}
}

function translateIssue(issue: Issue, error: unknown, language: Language): Issue {
  const params = ajvParamsOf(issue, error)
  // What the app wrote is taken to be in its first language, and says more than a keyword's text.
  const keepsOwn = language.isFallback && kOwnMessage in Object(issue.params)
  const message =
    messageFor(language, issue.code, params) ??
    (keepsOwn ? undefined : language.keywordTexts?.(issue.code, params))
  return message === undefined ? issue : { ...issue, message }
}

/** In the form of an `ArgumentError`'s message. */
function summaryOf(issues: Issue[]): string {
  const parts = issues.map(issue => [issue.in, issue.name, issue.message].filter(Boolean))
  return parts.map(words => words.join(' ')).join('; ')
}

/** Each of these two gives the very same problem if it has no text for it. */
function withIssuesIn(language: Language, problem: FullProblem, error: unknown): FullProblem {
  const issues: unknown = problem.errors
  if (!Array.isArray(issues) || !issues.every(isIssue)) return problem
  const errors = issues.map(issue => translateIssue(issue, error, language))
  if (errors.every((issue, index) => issue === issues[index])) return problem
  const isSummary = problem.detail !== undefined && problem.detail === Object(error).message
  return { ...problem, ...(isSummary && { detail: summaryOf(errors) }), errors }
}

function withDetailIn(language: Language, problem: FullProblem): FullProblem {
  const detail = problem.code && messageFor(language, problem.code, problem)
  return detail ? { ...problem, detail } : problem
}

function checkMessages(owner: string, languages: readonly string[], messages: Messages): void {
  const isMessage = (value: unknown): boolean => ['string', 'function'].includes(typeof value)
  for (const [tag, byCode] of Object.entries(messages)) {
    if (!languages.includes(tag)) {
      refuseOption(owner, `option "messages" has "${tag}", which option "languages" does not list`)
    }
    if (!anObject.test(byCode) || !Object.values(byCode).every(isMessage)) {
      refuseOption(owner, `"messages.${tag}" must hold a string or a function under each code`)
    }
  }
}

/** Gives nothing where the app names no language. */
export async function translatorOf(
  owner: string,
  tags: readonly string[] = [],
  messages: Messages = {}
): Promise<Translate | undefined> {
  checkMessages(owner, tags, messages)
  if (tags.length === 0) return undefined
  const keywordTexts = await loadKeywordTexts(tags)
  const languageOf = (tag: string): Language => ({
    isFallback: tag === tags[0],
    messages: new Map(Object.entries(messages[tag] ?? {})),
    keywordTexts: keywordTexts.get(tag)
  })
  const languages = new Map(tags.map(tag => [tag, languageOf(tag)]))

  return (problem, error, reply) => {
    const tag = toolsOf(reply.server).chooseLanguage(tags, reply)
    const language = languages.get(tag)!
    let translated = problem
    try {
      translated = withDetailIn(language, withIssuesIn(language, problem, error))
    } catch (failure) {
      reply.log.error({ err: failure }, 'a function in "messages" failed')
    }
    // One that the handler set was about another body.
    if (translated === problem) reply.removeHeader('content-language')
    else reply.header('content-language', tag)
    return translated
  }
}
