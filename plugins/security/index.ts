// Ready guards for the common credentials. Each scheme says where its credential is read and how
// it is described, and `credential.ts` turns that and a `verify` function into an argument.
export { apiKey, type ApiKeyOptions } from './api-key.js'
export { basic, type BasicCredentials } from './basic.js'
export { bearer, type BearerOptions } from './bearer.js'
export type { CredentialOptions } from './credential.js'
export { signedBody, type SignedBodyOptions } from './signed-body.js'
