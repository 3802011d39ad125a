import 'fastify-args'
import t from 'tap'
import { bindsUnderSentry, startSentry } from './sentry.js'

t.test('Sentry started after this package is imported', t => bindsUnderSentry(t, startSentry()))
