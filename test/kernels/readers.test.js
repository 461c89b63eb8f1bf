import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  BitReader,
  ByteReader,
  describeParameterSets,
  NalReader,
  parseH264Sps,
  parseNalConfig,
  splitAnnexB,
} from '../../src/bitstream/index.js';
import { openSource } from '../../src/node/index.js';
import { join } from '../support/library.js';
import { clipOf } from '../support/video.js';

const always = (...parts) => fc.assert(fc.property(...parts), { seed: 1 });
const fromDigits = (digits) =>
  Uint8Array.from(digits.match(/.{1,8}/g) ?? [], (byte) => parseInt(byte.padEnd(8, '0'), 2));

describe('ByteReader', () => {
  it("reads integers and floats in both orders as Node's Buffer does", () => {
    always(fc.uint8Array({ minLength: 8, maxLength: 8 }), fc.boolean(), (bytes, little) => {
      const [buffer, order] = [Buffer.from(bytes), little ? 'LE' : 'BE'];
      const read = (method) => new ByteReader(bytes, 'it', little)[method]();
      for (const width of [1, 2, 3, 4])
        expect([read(`u${8 * width}`), read(`i${8 * width}`)]).toEqual([
          buffer[`readUInt${order}`](0, width),
          buffer[`readInt${order}`](0, width),
        ]);
      expect(['bigU64', 'bigI64', 'f32', 'f64'].map(read)).toEqual(
        ['BigUInt64', 'BigInt64', 'Float', 'Double'].map((type) => buffer[`read${type}${order}`](0)),
      );
    });
  });

  it('reads synchsafe and variable-length integers', () => {
    const reader = new ByteReader(Uint8Array.of(0, 0, 2, 1, 0x81, 0x80, 0x00, 0xe5, 0x8e, 0x26, 0x80));
    expect([reader.synchsafe(), reader.varint(), reader.leb128()]).toEqual([257, 16384, 624485]);
    expect(() => reader.varint()).toThrow(/cut short/);
  });

  it.each(['utf-8', 'utf-16le', 'utf-16be'])('reads lines and terminated strings in %s', (encoding) => {
    const bytes = Buffer.from('\ufeffĀé\r\n\n𝄞\rend\0left', encoding === 'utf-8' ? 'utf8' : 'utf16le');
    const reader = new ByteReader(encoding === 'utf-16be' ? bytes.swap16() : bytes);
    const got = ['line', 'line', 'line', 'terminatedString', 'line', 'line'].map((method) =>
      reader[method](encoding),
    );
    expect(got).toEqual(['Āé', '', '𝄞', 'end', 'left', undefined]);
  });

  it('peeks, and stops at its limit without moving', () => {
    const reader = new ByteReader(Uint8Array.of(1, 2, 3, 4), 'the chunk');
    Object.assign(reader, { position: 1, limit: 3 });
    expect(() => reader.u24()).toThrow(/the chunk is cut short/);
    expect([reader.peek(() => reader.u16()), reader.remaining, [...reader.bytes()]]).toEqual([
      0x203,
      2,
      [2, 3],
    ]);
  });
});

it('BitReader reads fields of any width, signed or not', () => {
  always(fc.array(fc.stringMatching(/^[01]{1,53}$/)), (fields) => {
    const reader = new BitReader(fromDigits(fields.join('')));
    for (const digits of fields) {
      expect(reader.peek(digits.length)).toBe(parseInt(digits, 2));
      expect(reader.readSigned(digits.length)).toBe(
        Number(BigInt.asIntN(digits.length, BigInt(`0b${digits}`))),
      );
    }
    reader.alignToByte();
    expect(reader.canRead(1)).toBe(false);
  });
});

it('NalReader reads Exp-Golomb codes across emulation-prevention bytes', () => {
  always(fc.array(fc.integer({ min: -(2 ** 30), max: 2 ** 30 })), (values) => {
    const codes = values.map((value) => (value > 0 ? 2 * value : 1 - 2 * value).toString(2));
    const escaped = [];
    for (const byte of fromDigits(codes.map((code) => '0'.repeat(code.length - 1) + code).join(''))) {
      if (byte <= 3 && escaped.at(-1) === 0 && escaped.at(-2) === 0) escaped.push(3);
      escaped.push(byte);
    }
    const reader = new NalReader(Uint8Array.from(escaped));
    expect(values.map(() => reader.canReadExpGolomb() && reader.signedExpGolomb())).toEqual(values);
    expect(reader.canReadExpGolomb()).toBe(false);
  });
});

it('splits Annex B at start codes of three and four bytes, wherever they fall', async () => {
  const lengths = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 65_525, max: 65_540 }));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(lengths, fc.boolean()), { maxLength: 6 }), async (shapes) => {
      const parts = shapes.flatMap(([length, long]) => [
        long ? [0, 0, 0, 1] : [0, 0, 1],
        Uint8Array.from({ length }, (_, at) => (length - at) % 2),
      ]);
      expect((await splitAnnexB(join([9], ...parts))).map(({ length }) => length)).toEqual(
        shapes.map(([length]) => length),
      );
    }),
    { seed: 1 },
  );
});

it.each([
  ['yuv420p', [], { chromaFormat: 1, lumaBitDepth: 8 }],
  ['yuv422p', ['-x264-params', 'interlaced=1:cqm=jvt'], { chromaFormat: 2 }],
  ['yuv444p', [], { chromaFormat: 3, profile: 244 }],
])("reads x264's parameter sets for %s, and makes ffmpeg's avcC of them", async (pixels, args, facts) => {
  const { config } = (
    await openSource(await clipOf(`${pixels}.mp4`, ['-c:v', 'libx264', '-pix_fmt', pixels, '-an', ...args]))
  ).tracks[0];
  const { units } = parseNalConfig('h264', config);
  expect(parseH264Sps(units[0])).toMatchObject({ width: 90, height: 50, ...facts });
  expect(describeParameterSets('h264', units).config).toEqual(config);
});
