import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode } from '../../src/node/index.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { convertBytes, wavOf } from '../support/library.js';
import { music, noise, snr, synthesise } from '../support/signals.js';

const rounded = (sound, bits) => ({
  ...sound,
  channels: sound.channels.map((samples) =>
    samples.map(
      (sample) => Math.min(Math.round(sample * 2 ** (bits - 1)), 2 ** (bits - 1) - 1) / 2 ** (bits - 1),
    ),
  ),
});

describe('the FLAC encoder', () => {
  it('loses nothing of any length, depth, level and channel count', async () => {
    const shapes = fc.record({
      frames: fc.integer({ min: 1, max: 9000 }),
      channels: fc.integer({ min: 1, max: 8 }),
      sampleRate: fc.constantFrom(8000, 35467, 44100, 96001, 384000),
    });
    await fc.assert(
      fc.asyncProperty(
        shapes,
        fc.constantFrom(['u8', 8], ['s16', 16], ['s24', 24]),
        fc.constantFrom(1, 0.01, 0),
        fc.boolean(),
        async (shape, [sampleFormat, bits], level, isNoise) => {
          const sound = rounded(
            isNoise
              ? noise(shape, 3, level)
              : synthesise(shape, (t, channel) => level * Math.sin(t * 900 + channel / 9)),
            bits,
          );
          const got = await decode(
            (await convertBytes(wavOf(sound), { format: 'flac', sampleFormat })).bytes,
          );
          expect([got.channels[0].length, got.warnings, snr(sound.channels, got.channels)]).toEqual([
            shape.frames,
            [],
            Infinity,
          ]);
        },
      ),
      { seed: 1, numRuns: 60 },
    );
  });

  it("is read by ffmpeg, states the samples' MD5 and a seek table, and is no larger than ffmpeg's", async () => {
    const wav = wavOf(music({ frames: 11 * 44100 }), 16);
    const sound = await decode(wav);
    const { bytes } = await convertBytes(wav, { format: 'flac' });
    const theirs = await ffmpegDecode(bytes, ['-err_detect', 'crccheck']);
    expect([snr(sound.channels, theirs.channels), theirs.warnings]).toEqual([Infinity, []]);
    expect(Buffer.from(bytes.subarray(26, 42)).toString('hex')).toBe(
      createHash('md5').update(wav.subarray(44)).digest('hex'),
    );
    expect([...bytes.subarray(42, 46)]).toEqual([3, 0, 0, 2 * 18]);
    expect(bytes.length).toBeLessThan((await ffmpegEncode(sound, 'out.flac', ['-sample_fmt', 's16'])).length);
  });
});

describe('the FLAC decoder', () => {
  it.each([
    ['-compression_level', 0],
    ['-compression_level', 12],
    ['-frame_size', 17],
    ['-frame_size', 65535],
    ['-ch_mode', 'right_side'],
  ])("reads ffmpeg's %s %s", async (...args) => {
    const sound = rounded(music({ frames: 70000 }), 24);
    expect(snr(sound.channels, (await decode(await ffmpegEncode(sound, 'out.flac', args))).channels)).toBe(
      Infinity,
    );
  });

  // Clipped sound overflows the sums; 17 bits in 24 wastes seven; the orders straddle each group of taps.
  it.each([16, 17, 24].flatMap((bits) => [1, 2, 3, 6, 7, 10, 11, 14, 15, 32].map((order) => [bits, order])))(
    'restores clipped %i-bit sound from a predictor of order %i',
    async (bits, order) => {
      const { channels, ...shape } = music({ frames: 9000 });
      const clipped = channels.map((samples) => samples.map((sample) => Math.max(-1, 8 * sample)));
      const sound = rounded({ ...shape, channels: clipped }, bits);
      const bytes = await ffmpegEncode(sound, 'out.flac', [
        ...['-sample_fmt', bits === 16 ? 's16' : 's32', '-lpc_type', 'levinson'],
        ...['-min_prediction_order', order, '-max_prediction_order', order],
      ]);
      expect(snr(sound.channels, (await decode(bytes)).channels)).toBe(Infinity);
    },
  );
});
