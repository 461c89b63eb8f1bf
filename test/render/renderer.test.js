import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AudioRenderer, decode } from '../../src/node/index.js';
import { ffmpeg, ffmpegDecode } from '../support/ffmpeg.js';
import { framesOf, slice, wavOf } from '../support/library.js';
import { noise, snr, synthesise } from '../support/signals.js';
import { blocksOf, joinBlocks, testContext } from '../support/stages.js';

async function render(sound, options, blockFrames) {
  const renderer = new AudioRenderer(options);
  await renderer.open({ sampleRate: sound.sampleRate, channels: sound.channels.length }, testContext());
  return joinBlocks(
    (async function* () {
      for (const block of blocksOf(sound, blockFrames)) yield* renderer.render(block);
      yield* renderer.flush();
    })(),
  );
}

const tone = (sampleRate, hertz) =>
  synthesise({ sampleRate, channels: 1, frames: sampleRate / 2 }, (t) => Math.sin(2 * Math.PI * hertz * t));
const middle = (sound) => slice(sound, framesOf(sound) >> 2, 3 * (framesOf(sound) >> 2));
const PAIRS = [
  [44100, 48000],
  [48000, 44100],
  [44100, 16000],
  [8000, 48000],
  [4000, 384000],
  [384000, 4000],
  [44102, 48000],
  [48000, 35466],
  [96000, 11026],
];

describe('resampling', () => {
  it.each(PAIRS)(
    'from %i to %i Hz is flat to 90% of the lower Nyquist frequency, with no delay and no images',
    async (from, to) => {
      for (const share of [0.03, 0.5, 0.9]) {
        const hertz = (share * Math.min(from, to)) / 2;
        expect(
          snr(middle(tone(to, hertz)), middle(await render(tone(from, hertz), { sampleRate: to }))),
        ).toBeGreaterThan(120);
      }
    },
  );

  it.each(PAIRS.filter(([from, to]) => from > to))(
    'from %i to %i Hz keeps aliases below -120 dB',
    async (from, to) => {
      for (const share of [0.001, 0.3, 0.95]) {
        const [samples] = middle(
          await render(tone(from, (to + share * (from - to)) / 2), { sampleRate: to }),
        );
        expect(
          10 * Math.log10((2 * samples.reduce((sum, sample) => sum + sample ** 2, 0)) / samples.length),
        ).toBeLessThan(-120);
      }
    },
  );

  it('gives exactly round(n × out ÷ in) frames, the same however they are cut into blocks', async () => {
    const rate = fc.oneof(fc.integer({ min: 4000, max: 384000 }), fc.constantFrom(8000, 11025, 44100, 48000));
    await fc.assert(
      fc.asyncProperty(
        rate,
        rate,
        fc.integer({ min: 50, max: 9000 }),
        fc.integer({ min: 1, max: 999 }),
        async (from, to, frames, blockFrames) => {
          const sound = noise({ sampleRate: from, frames });
          const [whole, cut] = [
            await render(sound, { sampleRate: to }),
            await render(sound, { sampleRate: to }, blockFrames),
          ];
          expect([framesOf(whole), snr(whole.channels, cut.channels)]).toEqual([
            Math.round((frames * to) / from),
            Infinity,
          ]);
        },
      ),
      { seed: 1, numRuns: 40 },
    );
  });
});

describe('mixing', () => {
  it.each([
    [2, 1],
    [6, 2],
    [8, 2],
    [6, 1],
  ])('from %i channels to %i is as ffmpeg mixes', async (channels, to) => {
    const wav = wavOf(noise({ channels, frames: 5000 }), 16);
    const theirs = await ffmpegDecode((await ffmpeg(['-i', 'in', '-ac', to, 'out.wav'], { in: wav })).bytes);
    expect(snr(theirs.channels, (await decode(wav, { channels: to })).channels)).toBeGreaterThan(65);
  });

  it("copies mono to both sides, and follows the caller's matrix", async () => {
    const [mono, stereo] = [noise({ channels: 1 }), noise()];
    expect((await render(mono, { channels: 2 })).channels).toEqual([mono.channels[0], mono.channels[0]]);
    const [left, right] = stereo.channels;
    expect(
      (
        await render(stereo, {
          matrix: [
            [0, 1],
            [0.5, -0.5],
          ],
        })
      ).channels,
    ).toEqual([right, left.map((sample, i) => 0.5 * sample - 0.5 * right[i])]);
  });
});
