import t from 'tap'
import { bindsUnderSentry, startSentry } from './sentry.js'

t.test('Sentry started before this package is imported', t => bindsUnderSentry(t, startSentry()))
