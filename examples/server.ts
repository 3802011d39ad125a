import { buildApp } from './app.js'
import { close } from './db/connection.js'

const app = await buildApp({ logger: true })
app.addHook('onClose', close)
const origin = await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })

const headers = ['Transaction-Id: t-1', 'Access-Key: k-1', 'Content-Type: application/json']
const flags = headers.map(header => `-H '${header}'`).join(' ')

console.log(`
Swagger UI is at ${origin}/docs. Try:

curl ${origin}/profiles ${flags} -d '{"name":"Ada","email":"ada@example.com"}'
`)
