import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import ts from 'typescript'
import { runDocs } from './run.js'

runDocs('convention-tokens-offsets-and-errors-by-field', async (gives, { t, app }) => {
  async function post(article, authorization = 'Token Ada') {
    const headers = { authorization }
    const response = await app.inject({
      method: 'POST',
      url: '/articles',
      headers,
      body: { article }
    })
    t.equal(response.headers['content-type'], 'application/json; charset=utf-8')
    return [response.statusCode, response.json()]
  }

  for (const title of ['a', 'b', 'c']) {
    t.strictSame(await post({ title }), [201, { article: { title, author: 'Ada' } }])
  }
  t.strictSame(await post({}), [422, { errors: { title: ['is required'] } }])
  t.strictSame(await post({ title: 'a' }), [422, { errors: { title: ['has already been taken'] } }])
  for (const authorization of ['Token Eve', 'Bearer Ada']) {
    t.strictSame(await post({ title: 'd' }, authorization), [
      401,
      { errors: { message: ['Valid credentials are required'] } }
    ])
  }
  await gives(
    ['GET /articles?limit=1&offset=1', 'GET /articles?limit=0'],
    [{ articles: [{ title: 'b', author: 'Ada' }], articlesCount: 3 }, 422]
  )
})

runDocs('convention-business-codes-in-an-envelope', async (gives, { db }) => {
  const failure = (code, msg) => ({ code, msg, data: null })
  await gives(
    ['GET /user?id=2', 'GET /users/1/name', 'GET /user?id=9', 'GET /user', 'GET /typo'],
    [
      { code: '00000', msg: 'OK', data: { id: 2, name: 'Bo', role: 'member' } },
      { code: '00000', msg: 'OK', data: 'Ada' },
      failure('20001', 'No such user'),
      failure('40000', 'query id is required'),
      failure('40400', 'No route matches this path')
    ]
  )
  db.findUser = () => Promise.reject(new Error('SECRET'))
  await gives(['GET /user?id=1'], [failure('50000', 'Internal Server Error')])
})

function castsIn(node) {
  const isCast =
    ts.isAssertionExpression(node) ||
    ts.isNonNullExpression(node) ||
    node.kind === ts.SyntaxKind.AnyKeyword
  return isCast ? [node.getText()] : node.getChildren().flatMap(castsIn)
}

t.test('neither service has a cast', async t => {
  const files = readdirSync('build/docs').filter(name => name.startsWith('convention-'))
  const casts = files.map(name => {
    const code = readFileSync(`build/docs/${name}`, 'utf8')
    return castsIn(ts.createSourceFile(name, code, ts.ScriptTarget.Latest, true))
  })
  t.strictSame(casts, [[], []])
})
