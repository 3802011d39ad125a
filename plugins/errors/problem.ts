import { STATUS_CODES } from 'node:http'
import type { Issue } from '../../lib/index.js'
import { issuesOf } from './issues.js'

/** Problem details (RFC 9457). What is left out is filled in from the status. */
export interface Problem {
  status: number
  type?: string
  title?: string
  detail?: string
  instance?: string
  [extension: string]: unknown
}

/** A problem as it would be sent, which is what `format` gets. */
export interface FullProblem extends Problem {
  type: string
  title: string
  /** The error's `code`. */
  code?: string
  /** The issues of bad input. */
  errors?: Issue[]
}

export const PROBLEM_TYPE = 'application/problem+json'

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined
}

/** The problem for an error that no mapper takes. A server's error says nothing of itself. */
export function problemOf(thrown: unknown, replyStatus: number): Problem {
  const error = Object(thrown) as Record<string, unknown>
  const status = [error.statusCode, error.status, replyStatus].find(isErrorStatus) ?? 500
  if (status >= 500 || error.expose === false) return { status }
  return {
    status,
    detail: textOf(error.message),
    code: textOf(error.code),
    errors: issuesOf(error)
  }
}

export function fillIn(problem: Problem): FullProblem {
  const { status, type = 'about:blank', title = STATUS_CODES[status] ?? 'Error', ...rest } = problem
  const members = Object.entries(rest).filter(([, value]) => value !== undefined)
  return { type, title, status, ...Object.fromEntries(members) }
}
