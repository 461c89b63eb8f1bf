import fc from 'fast-check';
import { expect, it } from 'vitest';
import { AudioMixer } from '../../src/index.js';
import { blocksOf, difference, joined, peakOf, takeOutput } from '../support/blocks.js';
import { noise, snr, synthesise } from '../support/signals.js';

const MONO = { sampleRate: 1000, channels: 1 };
const steady = (level, frames) => ({ sampleRate: 1000, channels: [new Float32Array(frames).fill(level)] });
const taken = (mixer) => [...joined(takeOutput(mixer), 1)[0]];
const run = (level, frames) => Array(frames).fill(level);

/** Feeds the sources in turn, in blocks of `lengths`, taking output as it goes. */
async function mixAll(options, sources, lengths, most) {
  const mixer = await AudioMixer.create(options);
  const feeds = new Map();
  for (const { sound, ...source } of sources)
    feeds.set(
      await mixer.addSource({ ...source, sampleRate: sound.sampleRate, channels: sound.channels.length }),
      blocksOf(sound, lengths),
    );
  const blocks = [];
  while (!mixer.isEnded) {
    for (const [id, feed] of feeds) {
      const { value, done } = feed.next();
      if (!done) mixer.queueInput(id, value);
      else if (mixer.hasSource(id)) mixer.removeSource(id);
    }
    blocks.push(...takeOutput(mixer, most));
  }
  mixer.close();
  return joined(blocks);
}

it('sums 300 sources, each at its time and volume, with silence in the gaps', async () => {
  const sources = Array.from({ length: 300 }, (_, i) => ({
    sound: noise({ ...MONO, frames: 50 }, i),
    startTime: 5.1 + (i % 7) * 0.09,
    volume: i / 9000,
  }));
  const wanted = new Float64Array(690);
  for (const { sound, startTime, volume } of sources)
    sound.channels[0].forEach(
      (sample, i) => (wanted[Math.round((startTime - 5) * 1000) + i] += sample * volume),
    );
  expect(difference(await mixAll({ ...MONO, startTime: 5 }, sources), [wanted])).toBeLessThan(1e-6);
});

it('brings each source to its own rate and channels', async () => {
  const tone = (shape) =>
    synthesise(shape, (t) => 0.5 * Math.sin(2 * Math.PI * 440 * t) * Math.sin(Math.PI * t) ** 2);
  const channels = await mixAll({ sampleRate: 48000, channels: 2 }, [
    { sound: tone({ sampleRate: 8000, channels: 1 }) },
  ]);
  expect(channels[0].length).toBe(48000);
  expect(snr(tone({ sampleRate: 48000 }).channels, channels)).toBeGreaterThan(80);
});

it.each([false, true])('gives the same bits for any sizes of block (limiter: %s)', async (limiter) => {
  const sources = [8000, 11025, 8000, 16000].map((sampleRate, i) => ({
    sound: noise({ sampleRate, channels: 1 + (i % 2) }, i),
    startTime: i / 7,
    volume: 0.9,
  }));
  const options = { sampleRate: 8000, channels: 2, limiter };
  const whole = await mixAll(options, sources);
  const sizes = fc.integer({ min: 1, max: 3000 });
  const isSame = async (lengths, most) =>
    difference(await mixAll(options, sources, lengths, most), whole) === 0;
  await fc.assert(fc.asyncProperty(fc.array(sizes, { minLength: 1 }), sizes, isSame), {
    seed: 1,
    numRuns: 20,
  });
  expect(whole[0].length).toBe(8000 + 3429);
  expect(peakOf(whole[0])).toBeLessThanOrEqual(1);
});

it('advances only as far as every source has supplied, and takes sources at any moment', async () => {
  const mixer = await AudioMixer.create(MONO);
  const [a, b] = [await mixer.addSource(MONO), await mixer.addSource({ ...MONO, startTime: 0.004 })];
  mixer.queueInput(a, steady(0.25, 10));
  expect(taken(mixer)).toEqual(run(0.25, 4));
  mixer.queueInput(b, steady(0.5, 2));
  expect([taken(mixer), mixer.position, mixer.sourcePosition(a)]).toEqual([run(0.75, 2), 0.006, 0.01]);
  mixer.removeSource(b);
  const late = await mixer.addSource({ ...MONO, startTime: 0 });
  mixer.queueInput(late, steady(0.125, 8));
  mixer.removeSource(late);
  mixer.setEndTime(0.012);
  expect([taken(mixer), mixer.isEnded]).toEqual([[0.375, 0.375, 0.25, 0.25], false]);
  mixer.removeSource(a);
  expect([taken(mixer), mixer.isEnded]).toEqual([[0, 0], true]);
  expect(() => mixer.queueInput(a, steady(0, 1))).toThrow(/not removed/);
});

it('changes a volume along a ramp, even in the middle of another', async () => {
  const mixer = await AudioMixer.create(MONO);
  const id = await mixer.addSource(MONO);
  mixer.setSourceVolume(id, 0.5);
  mixer.queueInput(id, steady(1, 2));
  expect(taken(mixer)).toEqual([0.5, 0.5]);
  mixer.setSourceVolume(id, 1);
  mixer.setSourceVolume(id, 0, { at: 0.007, ramp: 0.003 });
  mixer.queueInput(id, steady(1, 10));
  expect(difference([taken(mixer)], [[0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.5, 0.25, 0, 0]])).toBeLessThan(1e-7);
});

it('clips unless told not to, takes NaN as 0, and reads and writes 16 bits', async () => {
  const floats = { sound: { sampleRate: 1000, channels: [Float32Array.of(0.75, -2, NaN, Infinity, 0.1)] } };
  const integers = { sound: { sampleRate: 1000, channels: [Int16Array.of(16384, 0, 8192, -8192, 0)] } };
  const mix = async (options) => (await mixAll({ ...MONO, ...options }, [floats, integers]))[0];
  expect(await mix({})).toEqual(Float32Array.of(1, -1, 0.25, -0.25, 0.1));
  expect(await mix({ clip: false })).toEqual(Float32Array.of(1.25, -2, 0.25, -0.25, 0.1));
  expect(await mix({ sampleFormat: 's16' })).toEqual(Int16Array.of(32767, -32768, 8192, -8192, 3277));
});

it('loses no frame to the limiter when it runs dry and goes on', async () => {
  const mixer = await AudioMixer.create({ ...MONO, limiter: true });
  for (const level of [0.25, 0.5]) {
    const id = await mixer.addSource(MONO);
    mixer.queueInput(id, steady(level, 101));
    mixer.removeSource(id);
    expect(taken(mixer)).toEqual(run(level, 101));
  }
});

it('refuses what is out of range', async () => {
  await expect(AudioMixer.create({ sampleRate: 44100 })).rejects.toThrow(/channels is NaN/);
  const mixer = await AudioMixer.create(MONO);
  await expect(mixer.addSource({ ...MONO, volume: -1 })).rejects.toThrow(/volume is -1/);
  const id = await mixer.addSource(MONO);
  expect(() => mixer.setSourceVolume(id, NaN)).toThrow(/volume is NaN/);
  expect(() => mixer.queueInput(id, noise())).toThrow(/takes \{ sampleRate: 1000/);
});
