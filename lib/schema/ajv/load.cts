// Loading Ajv takes longer than importing the rest, so that waits until it is needed. This file is
// CommonJS because only `require` is lazy, synchronous and followed by bundlers and Jest alike.
export = {
  ajv: () => require('ajv') as typeof import('ajv'),
  ajv2020: () => require('ajv/dist/2020.js') as typeof import('ajv/dist/2020.js'),
  formatsPlugin: () => require('ajv-formats') as typeof import('ajv-formats'),
  formats: () =>
    require('ajv-formats/dist/formats.js') as typeof import('ajv-formats/dist/formats.js'),
  uri: () => require('ajv/dist/runtime/uri.js') as typeof import('ajv/dist/runtime/uri.js')
}
