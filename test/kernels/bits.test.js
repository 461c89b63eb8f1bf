import fc from 'fast-check';
import base64 from 'wasm:bits';
import { expect, it } from 'vitest';
import { WasmModule } from '../../src/wasm/module.js';

const field = fc
  .integer({ min: 1, max: 32 })
  .chain((width) => fc.tuple(fc.constant(width), fc.integer({ min: 0, max: 2 ** width - 1 })));

it('writes and reads fields as a string of bits would, and reads zeros past the end', async () => {
  const wasm = await new WasmModule(base64).instanceFor({});
  const [data, scratch, widths, values] = [1024, 1024, 256, 1024].map((bytes) => wasm.allocate(bytes));
  fc.assert(
    fc.property(fc.array(field, { maxLength: 200, size: 'max' }), (fields) => {
      const text = fields.map(([width, value]) => value.toString(2).padStart(width, '0')).join('');
      const bytes = (text.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2));
      wasm
        .u8(widths, 256)
        .fill(32)
        .set(fields.map(([width]) => width));
      wasm.u32(values, 256).set(fields.map(([, value]) => value));
      expect([
        ...wasm.u8(data, wasm.exports.writeFields(data, scratch + 1024, widths, values, fields.length)),
      ]).toEqual(bytes);

      wasm.u8(data, 1024).fill(0xff, bytes.length);
      wasm.u32(values, 256).fill(7);
      wasm.exports.readFields(data, bytes.length, scratch, widths, values, fields.length + 3);
      expect([...wasm.u32(values, fields.length + 3)]).toEqual([
        ...fields.map(([, value]) => value),
        0,
        0,
        0,
      ]);
    }),
    { seed: 1 },
  );
});
