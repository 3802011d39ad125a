// Loading Ajv takes longer than the rest of start-up, and most schemas never need it. This file is
// CommonJS because only `require` is lazy, synchronous and followed by bundlers and Jest alike.
export = {
  ajv: () => require('ajv') as typeof import('ajv'),
  formatsPlugin: () => require('ajv-formats') as typeof import('ajv-formats'),
  formats: () =>
    require('ajv-formats/dist/formats.js') as typeof import('ajv-formats/dist/formats.js'),
  uri: () => require('ajv/dist/runtime/uri.js') as typeof import('ajv/dist/runtime/uri.js')
}
