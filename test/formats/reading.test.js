import { describe, expect, it } from 'vitest';
import { decode, probe, SyncframeError } from '../../src/node/index.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { fileOf, KINDS, SECONDS } from '../support/files.js';
import { framesOf, slice } from '../support/library.js';
import { random, snr } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';

describe.each(Object.entries(KINDS))(
  '%s',
  (name, { exact, fit = 130, cutFit = fit, sampleRate = 44100, channels = 2 }) => {
    it("decodes to ffmpeg's samples, and to the length that probe gives", async () => {
      const file = await fileOf(name);
      const [got, wanted] = [await decode(file), await ffmpegDecode(file)];
      expect([got.sampleRate, got.channels.length, got.warnings]).toEqual([sampleRate, channels, []]);
      if (exact) expect(framesOf(got)).toBe(SECONDS * sampleRate);
      else expect(Math.abs(framesOf(got) - framesOf(wanted))).toBeLessThan(4096);
      expect(snr(slice(wanted, 0, SECONDS * sampleRate), got.channels)).toBeGreaterThan(fit);
      expect((await probe(file)).duration).toBe(got.duration);
    });

    it('gives the same samples fed 1, 7 or 65,536 bytes at a time, with its length known or not', async () => {
      const file = await fileOf(name);
      const whole = await decode(file);
      const feeds = [
        { chunk: 7 },
        { chunk: 7, stream: true },
        { chunk: 65536, stream: true },
        ...(file.length < 60000 ? [{ chunk: 1, stream: true }] : []),
      ];
      for (const feed of feeds) {
        const got = await decode(chunkedSource(file, feed));
        expect([framesOf(got), snr(whole.channels, got.channels), got.warnings]).toEqual([
          framesOf(whole),
          Infinity,
          [],
        ]);
      }
    });

    it('is cut at the very sample', async () => {
      const file = await fileOf(name);
      const whole = await decode(file);
      const [from, to] = [1.6234, 1.85].map((seconds) => Math.round(seconds * sampleRate));
      for (const input of [file, chunkedSource(file, { stream: true })]) {
        const cut = await decode(input, { start: 1.6234, end: 1.85 });
        expect(framesOf(cut)).toBe(to - from);
        expect(snr(slice(whole, from, to), cut.channels)).toBeGreaterThan(cutFit);
      }
    });

    it('yields what it holds when it is cut off, or says why not', async () => {
      const file = await fileOf(name);
      const whole = await decode(file);
      const outcome = await decode(file.subarray(0, Math.floor(file.length * 0.85) | 1)).catch(
        (error) => error,
      );
      if (outcome instanceof SyncframeError) return expect(outcome.message).toMatch(/'(moov|pakt)'/);
      expect(outcome.warnings.join()).toMatch(/cut off/);
      expect(outcome.duration).toBeGreaterThan(0.4 * SECONDS);
      expect(snr(outcome.channels, whole.channels)).toBeGreaterThan(130);
    });

    it('gives sound or one of our errors, whatever bytes are damaged', async () => {
      const file = await fileOf(name);
      const next = random(file.length);
      for (let trial = 0; trial < 24; trial++) {
        const damaged = file.slice();
        // Headers are at the two ends.
        const place = () =>
          Math.floor([next() * 200, file.length - 1 - next() * 1200, next() * file.length][trial % 3]);
        for (let hit = 0; hit < 4; hit++) damaged[place()] = [0, 255, 256 * next()][hit % 3];
        const outcome = await decode(damaged, { end: 10 }).catch((error) => error);
        if (outcome instanceof Error) expect(outcome, `trial ${trial}`).toBeInstanceOf(SyncframeError);
        else expect(outcome.channels.length).toBeGreaterThan(0);
      }
    });
  },
);
