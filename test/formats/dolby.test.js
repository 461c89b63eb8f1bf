import { describe, expect, it } from 'vitest';
import {
  ac3PacketSamples,
  addAc4SyncHeader,
  describeAc3,
  describeAc4,
  describeTrueHd,
  findTrueHdSync,
  parseAc3Config,
  parseAc3Frame,
  parseAc4Frame,
  removeAc4SyncHeader,
  trueHdUnitSize,
} from '../../src/bitstream/index.js';
import { decode, probe } from '../../src/node/index.js';
import { ffmpeg, ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { convertBytes, framesOf, indexOf, join, slice } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';

/** Bits written out as text, padded with zeros to `length` bytes. */
const fromBits = (text, length) => {
  const digits = text.replaceAll(' ', '');
  return Uint8Array.from({ length }, (_, at) => parseInt(digits.slice(8 * at, 8 * at + 8).padEnd(8, '0'), 2));
};
const boxIn = (file, type) => {
  const at = indexOf(file, type);
  return file.subarray(at + 4, at - 4 + Buffer.from(file).readUInt32BE(at - 4));
};
const packetsIn = async (file) => (await probe(file, { packets: true })).tracks[0].packets;

describe('AC-3', () => {
  it.each([
    ['ac3', 44100, 1],
    ['ac3', 32000, 2],
    ['ac3', 48000, 5],
    ['eac3', 48000, 6],
  ])(
    '%s at %i Hz with %i channels goes into MP4 as ffmpeg puts it, and comes out the same',
    async (codec, sampleRate, channels) => {
      const raw = await ffmpegEncode(sweep({ sampleRate, channels }), `out.${codec}`);
      const [ours, theirs] = [
        (await convertBytes(raw, { format: 'mp4', copy: true })).bytes,
        (await ffmpeg(['-i', 'raw', '-c', 'copy', 'out.mp4'], { raw })).bytes,
      ];
      const type = codec === 'ac3' ? 'dac3' : 'dec3';
      expect(parseAc3Frame(raw)).toMatchObject({
        codec,
        sampleRate,
        channels,
        samples: 1536,
        size: (await packetsIn(theirs))[0].size,
      });
      // ffmpeg pads dec3 with a byte.
      expect(boxIn(ours, type)).toEqual(boxIn(theirs, type).subarray(0, 5));
      expect(await packetsIn(ours)).toEqual(await packetsIn(theirs));
      expect((await convertBytes(ours, { format: codec })).bytes).toEqual(raw);
    },
  );

  /** An E-AC-3 frame of 32 words: strmtyp, numblkscod and acmod with lfeon, then the bits after compre. */
  const frame = (strmtyp, blocks, mode, rest) =>
    fromBits(`00001011 01110111 ${strmtyp} 000 00000011111 00 ${blocks} ${mode} 10000 11111 0 ${rest}`, 64);
  const core = (blocks, rest = '') => frame('00', blocks, '1111', rest);
  // chanmap has Ls, Rs and the rear pair.
  const rear = (blocks) => frame('01', blocks, '1100', '1 0001101000000000');

  it('joins a dependent substream to its frame, and groups short frames to six blocks in MP4', async () => {
    const unit = join(core('01'), rear('01'));
    const raw = join(...Array(12).fill(unit));
    expect([describeAc3(unit).channels, ac3PacketSamples(raw)]).toEqual([8, 12 * 512]);
    expect((await packetsIn(chunkedSource(raw, { stream: true, chunk: 7 }))).map(({ size }) => size)).toEqual(
      Array(12).fill(128),
    );
    const { bytes } = await convertBytes(raw, { format: 'mp4', copy: true });
    expect(await packetsIn(bytes)).toEqual(
      [0, 1, 2, 3].map((index) => ({ time: (1536 * index) / 48000, size: 384, key: true })),
    );
    // 96 kb/s, one programme: 48 kHz, bsid 16, 3/2 with LFE, one dependent substream with Lrs and Rrs.
    expect(boxIn(bytes, 'dec3')).toEqual(
      fromBits('0000001100000 000 00 10000 0 0 000 111 1 000 0001 000000010', 6),
    );
    expect((await decode(bytes)).warnings).toContain(
      'Only the 6-channel core of its 8 channels of E-AC-3 was decoded.',
    );
  });

  it('recognises Atmos, and keeps its complexity', async () => {
    const { bytes } = await convertBytes(
      join(...Array(4).fill(core('11', '0 0 1 000001 00000001 00010000'))),
      { format: 'mp4', copy: true },
    );
    expect([...boxIn(bytes, 'dec3').subarray(-2)]).toEqual([1, 16]);
    expect([
      parseAc3Config('eac3', boxIn(bytes, 'dec3')).atmos,
      (await probe(bytes)).tracks[0].atmos,
      parseAc3Frame(core('11')).atmos,
    ]).toEqual([true, true, false]);
  });

  it('is found after junk, and lists a last frame that is cut off without giving it any sound', async () => {
    const raw = await fileOf('raw.ac3');
    const [whole, odd] = [await decode(raw), raw.subarray(100, -100)];
    const got = await decode(odd);
    expect([framesOf(got), got.warnings.length, (await packetsIn(odd)).length]).toEqual([
      framesOf(whole) - 2 * 1536,
      2,
      framesOf(whole) / 1536 - 1,
    ]);
  });

  it('is cut exactly in MP4, and at whole frames on its own', async () => {
    const raw = await fileOf('raw.ac3');
    const exact = await convertBytes(raw, { format: 'mp4', copy: true, start: 0.5, end: 1 });
    expect(snr(slice(await decode(raw), 24000, 48000), (await decode(exact.bytes)).channels)).toBeGreaterThan(
      40,
    );
    const { bytes, warnings } = await convertBytes(raw, { format: 'ac3', start: 0.5, end: 1 });
    const { size } = parseAc3Frame(raw);
    expect([bytes, warnings.length]).toEqual([raw.slice(15 * size, 32 * size), 1]);
  });
});

describe('TrueHD', () => {
  it.each([
    [48000, 2],
    [96000, 6],
  ])('at %i Hz with %i channels is probed, muxed, cut and extracted', async (sampleRate, channels) => {
    const raw = await ffmpegEncode(sweep({ sampleRate, channels }), 'out.thd', ['-strict', -2]);
    const whole = await ffmpegDecode(raw);
    expect((await probe(raw)).tracks).toMatchObject([
      { codec: 'truehd', sampleRate, channels, duration: framesOf(whole) / sampleRate },
    ]);
    expect(describeTrueHd(raw.subarray(findTrueHdSync(raw, trueHdUnitSize(raw))))).toMatchObject({
      sampleRate,
      samples: sampleRate / 1200,
    });
    const { bytes } = await convertBytes(raw, { format: 'mp4' });
    expect((await ffmpegDecode(bytes)).channels).toEqual(whole.channels);
    expect((await convertBytes(bytes, { format: 'thd' })).bytes).toEqual(raw);
    for (const input of [bytes, raw, chunkedSource(raw, { stream: true })]) {
      const cut = await ffmpegDecode(
        (await convertBytes(input, { format: 'mp4', start: 0.51, end: 0.75 })).bytes,
      );
      expect(snr(slice(whole, 0.51 * sampleRate, 0.75 * sampleRate), cut.channels)).toBe(Infinity);
    }
    expect((await packetsIn(raw.subarray(7)))[0].key).toBe(true);
    await expect(decode(raw)).rejects.toThrow(/TrueHD.*only be copied/);
  });
});

describe('AC-4', () => {
  // Version 2 at 48 kHz, one presentation of one group, which has one substream of 5.1.
  const rawFrame = (rate, key, length) =>
    fromBits(
      `10 0000000001 0 1 ${rate} ${key} 1 0 0  1 10 001 0 0 00 000 0 01 00 00000000 0 000 0 0 0 0 00  1 0 1 1 1110 0 0 0 01 0`,
      length,
    );

  it.each([
    ['0010', 1920],
    ['0011', 1601.6],
  ])(
    'at frame rate %s is read with both sync words, muxed without them, and extracted',
    async (rate, samples) => {
      const frames = Array.from({ length: 10 }, (_, index) =>
        rawFrame(rate, Number(index % 4 === 0), 40 + index),
      );
      const plain = join(...frames.map(addAc4SyncHeader));
      const checked = join(...frames.map((frame) => join([0xac, 0x41, 0, frame.length], frame, [1, 2])));
      expect([parseAc4Frame(plain), parseAc4Frame(checked).size]).toEqual([
        { size: 44, samples, sampleRate: 48000, key: true },
        46,
      ]);
      for (const raw of [plain, checked]) {
        const { bytes } = await convertBytes(raw, { format: 'mp4' });
        const { tracks } = await probe(bytes, { packets: true });
        expect(tracks).toMatchObject([
          { codec: 'ac4', channels: 6, sampleRate: 48000, duration: (10 * samples) / 48000 },
        ]);
        expect(tracks[0].packets.map(({ size, key }) => [size, key])).toEqual(
          frames.map(({ length }, index) => [length, index % 4 === 0]),
        );
        expect((await convertBytes(bytes, { format: 'ac4' })).bytes).toEqual(plain);
        const cut = await convertBytes(raw, { format: 'ac4', start: (6.5 * samples) / 48000 });
        expect(cut.bytes.length).toBe(
          frames.slice(4).reduce((sum, { length }) => sum + length + (raw === plain ? 4 : 6), 0),
        );
        await expect(decode(raw)).rejects.toThrow(/AC-4.*only be copied/);
      }
    },
  );

  it('states a large frame in 24 bits, and describes its presentation', () => {
    const frame = rawFrame('0010', 1, 70_000);
    expect([...addAc4SyncHeader(frame).subarray(0, 7)]).toEqual([0xac, 0x40, 255, 255, 0x01, 0x11, 0x70]);
    expect(removeAc4SyncHeader(addAc4SyncHeader(frame))).toEqual(frame);
    expect(describeAc4(frame)).toMatchObject({ channels: 6, samples: 1920 });
  });
});
