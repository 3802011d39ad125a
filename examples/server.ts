import { buildApp } from './app.js'

const app = await buildApp({ logger: true })
const origin = await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })

console.log(`
Swagger UI is at ${origin}/docs. Try:

curl ${origin}/profiles -H 'Transaction-Id: t-1' -H 'Access-Key: k-1' -H 'Content-Type: application/json' -d '{"name":"Ada","email":"ada@example.com"}'
`)
