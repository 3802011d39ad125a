export { apiKey, type ApiKeyOptions } from './api-key.js'
export { basic, bearer, type BasicCredentials, type BearerOptions } from './authorization.js'
export type { CredentialOptions } from './credential.js'
export { signedBody, type SignedBodyOptions } from './signed-body.js'
