import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { changedCopy } from '../changed-copy.js'
import { body, brief, formData, head, route } from '../helpers.js'

const TYPE = 'multipart/form-data; boundary=b'
const png = (size, name = 'a.png') =>
  new File([Buffer.alloc(size, 0xff)], name, { type: 'image/png' })
const jsonBlob = text => new Blob([text], { type: 'application/json' })
function part(disposition, content, type) {
  const typeLine = type ? `Content-Type: ${type}\r\n` : ''
  return `--b\r\nContent-Disposition: form-data; ${disposition}\r\n${typeLine}\r\n${content}\r\n`
}
const parts = (...all) => body(Buffer.from(`${all.join('')}--b--\r\n`, 'latin1'), TYPE)

/** Sends the form in small packets: one chunk would hide a field that is lost behind a file. */
function inPieces(send, { payload, headers }, size = 997) {
  const pieces = Array.from({ length: Math.ceil(payload.length / size) }, (_, index) =>
    payload.subarray(index * size, (index + 1) * size)
  )
  return send.raw(head('POST /', { ...headers, 'content-length': payload.length }), ...pieces)
}

t.test('fields and files in any order, whatever the plugin attaches', async t => {
  const entries = [
    ['title', 'é, €'],
    ['avatar', png(20_000, 'é "q".png')],
    ['meta', jsonBlob('{"n":1,"x":2}')],
    ['photos[]', png(3)],
    ['tags', 'a,b'],
    ['other', png(1)]
  ]
  for (const options of [{}, { attachFieldsToBody: true }]) {
    const send = await route(
      t,
      {
        form: arg.form(
          Type.Object({
            title: Type.String(),
            tags: Type.Array(Type.String()),
            meta: Type.Object({ n: Type.Integer() })
          })
        ),
        avatar: arg.file(),
        photos: arg.files()
      },
      { companions: [[multipart, options]] }
    )
    for (const order of [entries, entries.toReversed()]) {
      const { form, avatar, photos } = (await inPieces(send, await formData(order))).args
      t.strictSame(form, { title: 'é, €', tags: ['a,b'], meta: { n: 1 } })
      t.strictSame(
        [avatar instanceof File, avatar.name, avatar.type, photos.map(photo => photo.size)],
        [true, 'é "q".png', 'image/png', [3]]
      )
      t.ok(Buffer.from(await avatar.arrayBuffer()).equals(Buffer.alloc(20_000, 0xff)))
    }
  }
})

t.test('attachFieldsToBody: "keyValues" gives fields, and names its loss for files', async t => {
  const send = await route(
    t,
    { n: arg.form(Type.Integer()), file: arg.file().optional() },
    { companions: [[multipart, { attachFieldsToBody: 'keyValues' }]] }
  )
  t.strictSame((await send(await formData([['n', '1']]))).args, { n: 1, file: undefined })
  t.equal(
    (
      await send(
        await formData([
          ['n', '1'],
          ['file', png(1)]
        ])
      )
    ).error.code,
    'FST_ARGS_FILE_DETAILS_LOST'
  )
})

t.test('what is no file, and what is no field', async t => {
  const send = await route(t, {
    file: arg.file({ types: ['image/*'] }).optional(),
    text: arg.form().optional()
  })
  t.strictSame(
    (await send(parts(part('name="file"; filename=""', '', 'application/octet-stream')))).args,
    { file: undefined, text: undefined },
    'an input left empty'
  )
  t.equal((await send(await formData([['file', png(0)]]))).args.file.size, 0, 'an empty file')
  t.strictSame(
    brief(
      await send(
        await formData([
          ['file', 'text'],
          ['text', png(1)]
        ])
      )
    ),
    ['form file type', 'form text type']
  )
  t.strictSame(
    brief(
      await send(
        await formData([
          ['file', png(1)],
          ['file', png(1)]
        ])
      )
    ),
    ['form file duplicate']
  )
})

t.test('JSON in a form', async t => {
  const send = await route(t, { meta: arg.form('meta', Type.Object({ n: Type.Integer() })) })
  for (const request of [
    await formData([['meta', '{"n":1}']]),
    await formData([['meta.n', '1']]),
    parts(part('name="meta"', '{"n":1}', 'application/json'))
  ]) {
    t.strictSame((await send(request)).args, { meta: { n: 1 } })
  }
  t.strictSame(
    brief(await send(await formData([['meta', jsonBlob('{"n":"1"}')]]))),
    ['form meta.n type'],
    'it is not coerced'
  )
  for (const text of ['{', '{"n":1,"\\u005f_proto__":{}}']) {
    t.strictSame(brief(await send(await formData([['meta', jsonBlob(text)]]))), ['form meta type'])
  }
})

t.test('the encoding of a field', async t => {
  const send = await route(t, { v: arg.form() })
  t.strictSame(brief(await send(parts(part('name="v"', 'caf\xe9')))), ['form v encoding'])
  t.equal(
    (await send(parts(part('name="v"', 'caf\xe9', 'text/plain; charset=ISO-8859-1')))).args.v,
    'café'
  )
  for (const [bytes, charset, text] of [
    ['\x80', 'windows-1252', '€'],
    ['\0h\0i', '"UTF-16BE"', 'hi'],
    ['\x82\xa0', 'shift_jis', 'あ']
  ]) {
    t.equal(
      (
        await inPieces(
          send,
          parts(part('name="w"', ''), part('name="v"', bytes, `text/plain; charset=${charset}`)),
          7
        )
      ).args.v,
      text
    )
  }
  t.strictSame(brief(await send(parts(part('name="v"', 'a', 'text/plain; charset=klingon')))), [
    'form v encoding'
  ])
  const attached = await route(
    t,
    { v: arg.form() },
    { companions: [[multipart, { attachFieldsToBody: true }]] }
  )
  t.strictSame(brief(await attached(parts(part('name="v"', 'caf\xe9')))), ['form v encoding'])
  t.equal((await inPieces(send, await formData([['v', '\ufffd\ufffd']]), 1)).args.v, '\ufffd\ufffd')
})

t.test('too large is 413 and a wrong type 415, never a truncated file', async t => {
  const send = await route(
    t,
    {
      small: arg.file({ maxSize: 10, types: ['image/*'] }).optional(),
      usual: arg.file().optional(),
      large: arg.files({ maxSize: 5000, maxCount: 2 }).optional(),
      text: arg.form().optional()
    },
    {
      options: { bodyLimit: 1000 },
      plugin: { limits: { files: 3 } },
      companions: [[multipart, { limits: { fileSize: 5 } }]]
    }
  )
  const result = async (...entries) => send(await formData(entries))
  const { args } = await result(['small', png(10)], ['usual', png(1000)], ['large', png(5000)])
  t.strictSame([args.small.size, args.usual.size, args.large[0].size], [10, 1000, 5000])

  for (const [entries, cause] of [
    [[['small', png(11)]], /small.*maxSize/],
    [[['usual', png(1001)]], /usual.*maxSize/],
    [Array(3).fill(['large', png(1)]), /maxCount/],
    [Array(4).fill(['other', png(1)]), /limits\.files/],
    [[['text', 'x'.repeat(1001)]], /bodyLimit/],
    [[['other', png(1001)]], /bodyLimit/]
  ]) {
    t.match(await result(...entries), { status: 413, error: { message: cause } })
  }
  t.equal((await result(['small', new File(['x'], 'a.txt', { type: 'text/plain' })])).status, 415)

  const endless = head('POST /', { 'content-type': TYPE, 'content-length': 1e9 })
  t.equal(
    (await send.raw(endless, part('name="small"; filename="a"', 'x'.repeat(100), 'image/png')))
      .status,
    413,
    'before the upload ends'
  )
  t.equal((await send.raw(endless, 'x'.repeat(280_000))).status, 413, 'with no part at all')
})

t.test('a malformed body is a 400', async t => {
  const send = await route(t, { file: arg.file().optional(), v: arg.form().optional() })
  for (const request of [
    body('x', 'multipart/form-data'),
    body('garbage', TYPE),
    body(part('name="file"; filename="a"', 'cut'), TYPE),
    body(part('name="v"', 'cut'), TYPE)
  ]) {
    t.match(
      await inPieces(send, { ...request, payload: Buffer.from(request.payload) }),
      { status: 400, args: undefined },
      request.payload
    )
  }
})

t.test('no part is skipped, garbled or put out of order without a word', async t => {
  const send = await route(t, { files: arg.files().optional(), v: arg.form().optional() })
  for (const skipped of [
    part('name="v"', '1').replace('--b', '--b x'),
    '--b\r\nContent-Disposition: form-data; name="v"\r\n' + part('name="x"', '1'),
    '--b\r\nContent-Type: text/plain\r\n\r\n1\r\n'
  ]) {
    t.strictSame(brief(await send(parts(part('name="w"', '1'), skipped))), ['form  format'])
  }
  t.strictSame(brief(await send(parts(part('name="files"; filename="caf\xe9"', '1')))), [
    'form files encoding'
  ])
  t.strictSame(
    (
      await send(
        await formData([
          ['files[1]', png(1, 'b')],
          ['files[0]', png(1, 'a')]
        ])
      )
    ).args.files.map(file => file.name),
    ['a', 'b']
  )
  t.strictSame((await send(await formData([]))).args, { files: undefined, v: undefined })
})

const MODES = [{}, { attachFieldsToBody: true }, { attachFieldsToBody: 'keyValues' }]
const inMode = options => ({ companions: [[multipart, options]] })
const withHeader = (line, text) => text.replace('\r\n\r\n', `\r\n${line}\r\n\r\n`)

t.test('white space after a boundary is padding', async t => {
  const content = 'a \r\n-- b \r\n--'
  const text = `${part('name="a"', content)}${part('name="b"', ' 2')}--b--  \r\n`
  const padded = body(Buffer.from(text.replaceAll('--b\r\n', '--b \t \r\n')), TYPE)
  for (const options of MODES) {
    const send = await route(t, { a: arg.form(), b: arg.form() }, inMode(options))
    for (const size of [1, 5, 1000]) {
      t.strictSame((await inPieces(send, padded, size)).args, { a: content, b: ' 2' })
    }
  }
})

t.test('a plugin that pipes past the request refuses a padded part, and loses none', async t => {
  const change = ['index.js', /\brequest\.pipe\(bb\)/g, 'Readable.prototype.pipe.call(request, bb)']
  const companions = [changedCopy(t, '@fastify/multipart', change)]
  const send = await route(t, { a: arg.form(), b: arg.form().optional() }, { companions })
  const text = `${part('name="a"', '1')}${part('name="b"', '2')}--b--\r\n`
  t.strictSame((await send(body(text, TYPE))).args, { a: '1', b: '2' })
  const padded = text.replace('\r\n--b\r\n', '\r\n--b \r\n')
  t.strictSame(brief(await send(body(padded, TYPE))), ['form  format'])
})

t.test('garbage and lost parts are refused, whatever the plugin attaches', async t => {
  for (const options of MODES) {
    const send = await route(t, { v: arg.form().optional() }, inMode(options))
    const lost = parts(part('name="w"', '1'), '--b\r\nContent-Type: text/plain\r\n\r\n1\r\n')
    t.strictSame(brief(await send(lost)), ['form  format'])
    t.equal((await send(body('garbage', TYPE))).args, undefined)
  }
})

t.test('_charset_ names the charset of the parts that name none', async t => {
  const send = await route(t, {
    form: arg.form(Type.Record(Type.String(), Type.Unknown())),
    file: arg.file().optional()
  })
  const sent = [
    part('name="_charset_"', 'windows-1252'),
    part('name="caf\xe9"', '\x80 \xc3\xa9'),
    part('name="own"', '\xc3\xa9', 'text/plain; charset=utf-8'),
    part('name="json"', '"\xc3\xa9"', 'application/json'),
    part('name="file"; filename="C:\\docs\\\xe9.txt"', '\xe9')
  ]
  for (const order of [sent, sent.toReversed()]) {
    const { form, file } = (await send(parts(...order))).args
    t.strictSame(form, { _charset_: 'windows-1252', café: '€ Ã©', own: 'é', json: 'é' })
    t.strictSame([file.name, ...new Uint8Array(await file.arrayBuffer())], ['é.txt', 0xe9])
  }
  const named = label => send(parts(part('name="_charset_"', label), part('name="v"', '\xc3\xa9')))
  t.equal((await named('')).args.form.v, 'é')
  t.strictSame(brief(await named('klingon')), ['form v encoding'])
})

t.test('a part with a Content-Transfer-Encoding is never bound raw', async t => {
  const encoded = (encoding, disposition) =>
    parts(withHeader(`Content-Transfer-Encoding: ${encoding}`, part(disposition, 'aGk=')))
  for (const options of MODES) {
    const send = await route(t, { v: arg.form() }, inMode(options))
    for (const encoding of ['7bit', '8bit', 'BINARY ']) {
      t.equal((await send(encoded(encoding, 'name="v"'))).args.v, 'aGk=')
    }
    for (const encoding of ['base64', 'Quoted-Printable', 'x-other']) {
      t.strictSame(brief(await send(encoded(encoding, 'name="v"'))), ['form v encoding'])
    }
  }
  const send = await route(t, { v: arg.file() })
  t.match((await send(encoded('base64', 'name="v"; filename="a"'))).issues, [
    { name: 'v', message: /Content-Transfer-Encoding/ }
  ])
})

t.test('a binary part needs no file name under the name of a file', async t => {
  const send = await route(t, { v: arg.file({ maxSize: 4 }) })
  for (const [sentType, type] of [
    ['image/png', 'image/png'],
    ['application/octet-stream', 'application/octet-stream'],
    [undefined, 'application/octet-stream']
  ]) {
    const { v } = (await send(parts(part('name="v"', '\x89\0\xff', sentType)))).args
    t.strictSame(
      [v.name, v.type, ...new Uint8Array(await v.arrayBuffer())],
      ['', type, 0x89, 0, 0xff]
    )
    t.equal((await send(parts(part('name="v"', '\xff'.repeat(5), sentType)))).status, 413)
  }
  t.strictSame(brief(await send(parts(part('name="v"', 'text', 'text/plain')))), ['form v type'])
})
