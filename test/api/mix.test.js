import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { convert, decode, mix, PcmInput, probe } from '../../src/node/index.js';
import { difference, joined, peakOf } from '../support/blocks.js';
import { ffmpeg, ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { bytesOf, framesOf, slice, wavOf } from '../support/library.js';
import { noise, snr, sweep, synthesise } from '../support/signals.js';
import { clipOf, picturesOf } from '../support/video.js';

const MONO = { sampleRate: 8000, channels: 1 };
const quiet = (frames, seed) => noise({ ...MONO, frames }, seed, 0.2);
const streamOf = (bytes) => new Blob([bytes]).stream();

async function mixed(inputs, options) {
  const result = await mix(inputs, { format: 'wav', sampleFormat: 'f32', ...options });
  return { ...(await ffmpegDecode(await bytesOf(result.blob))), result };
}

it("sums as ffmpeg's amix does, with starts, trims, gains and fades", async () => {
  const [a, b] = [wavOf(quiet(80000, 1)), wavOf(quiet(90000, 2))];
  const graph =
    '[1]atrim=1:9,asetpts=N,afade=in:d=1,afade=out:st=6:d=2,volume=-6dB,adelay=2500[b];[0][b]amix=normalize=0';
  const { bytes } = await ffmpeg(
    ['-i', 'a', '-i', 'b', '-filter_complex', graph, '-c:a', 'pcm_f32le', 'out.wav'],
    { a, b },
  );
  const ours = await mixed([a, { input: b, at: 2.5, start: 1, end: 9, gain: -6, fadeIn: 1, fadeOut: 2 }]);
  expect(framesOf(ours)).toBe(84000);
  expect(difference(ours.channels, (await ffmpegDecode(bytes)).channels)).toBeLessThan(1e-6);
});

it('takes the highest rate, channel count and depth, from any formats', async () => {
  const files = await Promise.all(['low.mp3', 'deep.flac', 'mono.opus'].map(fileOf));
  const { blob } = await mix(
    files.map((input) => ({ input, gain: -6 })),
    { format: 'wav' },
  );
  expect((await probe(blob)).tracks[0]).toMatchObject({
    codec: 'pcm-s24le',
    sampleRate: 48000,
    channels: 2,
    duration: 2,
  });
  const parts = await Promise.all(
    files.map((file) => decode(file, { sampleRate: 48000, channels: 2, gain: -6 })),
  );
  const sum = [0, 1].map((c) =>
    parts[0].channels[c].map((_, i) => parts.reduce((total, part) => total + part.channels[c][i], 0)),
  );
  expect(difference((await decode(blob)).channels, sum)).toBeLessThan(1e-6);
});

describe('of uncompressed files, which are read as they are mixed', () => {
  const STEREO = { sampleRate: 8000, channels: 2 };

  it('is the sum of what ffmpeg decodes, wherever each starts and ends', async () => {
    const kinds = [
      ['out.wav', 'pcm_s16le'],
      ['out.wav', 'pcm_mulaw'],
      ['out.wav', 'pcm_f64le'],
      ['out.aiff', 'pcm_s24be'],
      ['out.caf', 'pcm_s32le'],
    ];
    const files = [];
    for (const [seed, [name, codec]] of kinds.entries()) {
      const source = noise({ ...STEREO, frames: 150000 }, seed + 1, 0.2);
      const bytes = await ffmpegEncode(source, name, ['-c:a', codec]);
      files.push({ bytes, sound: await ffmpegDecode(bytes) });
    }
    const part = fc.record({
      file: fc.constantFrom(files[0], ...files),
      at: fc.nat(70000),
      from: fc.nat(9000),
      frames: fc.integer({ min: 1, max: 141000 }),
      isStream: fc.boolean(),
    });
    const sums = fc.asyncProperty(fc.array(part, { minLength: 1, maxLength: 4 }), async (parts) => {
      const length = Math.max(...parts.map(({ at, frames }) => at + frames));
      const sum = [0, 1].map(() => new Float32Array(length));
      for (const { file, at, from, frames } of parts)
        sum.forEach((row, c) => {
          for (let i = 0; i < frames; i++) row[at + i] += file.sound.channels[c][from + i];
        });
      const inputs = parts.map(({ file, at, from, frames, isStream }) => ({
        input: isStream ? streamOf(file.bytes) : file.bytes,
        at: at / 8000,
        start: from / 8000,
        end: (from + frames) / 8000,
      }));
      const ours = await decode((await mix(inputs, { format: 'wav', sampleFormat: 'f32' })).blob);
      expect(framesOf(ours)).toBe(length);
      expect(difference(ours.channels, sum)).toBeLessThan(1e-6);
    });
    await fc.assert(sums, { seed: 6, numRuns: 25 });
  });

  it('is the same to the bit as of decoded files, also while one ducks', async () => {
    const music = wavOf(noise({ ...STEREO, frames: 200001 }, 1, 0.2), 16);
    const voice = wavOf(noise({ ...STEREO, frames: 9001 }, 2, 0.2), 16);
    const flac = await bytesOf((await convert(music, { format: 'flac' })).blob);
    const under = (input) =>
      mixed([
        { input, at: 0.001, gain: -3.3, duck: true },
        { input: voice, at: 5.003 },
      ]);
    expect(difference((await under(music)).channels, (await under(flac)).channels)).toBe(0);
  });

  it('takes a sample format when an input has 64 bits', async () => {
    const doubles = await ffmpegEncode(quiet(100, 1), 'out.wav', ['-c:a', 'pcm_f64le']);
    const { blob } = await mix([doubles], { format: 'wav', sampleFormat: 's24' });
    expect((await probe(blob)).tracks[0].codec).toBe('pcm-s24le');
  });

  it('takes NaN and infinities for silence', async () => {
    const broken = synthesise({ ...STEREO, frames: 5000 }, () => 0);
    for (const row of broken.channels) row.set([NaN, Infinity, -Infinity], 4094);
    const sound = noise({ ...STEREO, frames: 5000 }, 1, 0.2);
    expect(difference((await mixed([wavOf(broken), wavOf(sound)])).channels, sound.channels)).toBe(0);
  });
});

describe('its length', () => {
  const [short, long] = [quiet(3000, 1), quiet(50000, 2)];

  it.each([
    [{}, 58000],
    [{ lengthOf: 0 }, 3000],
    [{ duration: 0.5 }, 4000],
    [{ duration: 10 }, 80000],
  ])('follows %o, for files and for streams', async (options, frames) => {
    for (const wrap of [wavOf, (sound) => streamOf(wavOf(sound))])
      expect(framesOf(await mixed([wrap(short), { input: wrap(long), at: 1 }], options))).toBe(frames);
  });

  it('is that of the others when an input loops, and the loop fades out there', async () => {
    const silent = synthesise({ ...MONO, frames: 10000 }, () => 0);
    const { channels } = await mixed([
      streamOf(wavOf(silent)),
      { input: streamOf(wavOf(short)), loop: true, end: 0.25, fadeOut: 0.5 },
    ]);
    const wanted = silent.channels[0].map(
      (_, i) => short.channels[0][i % 2000] * Math.min(1, (10000 - i) / 4000),
    );
    expect(difference(channels, [wanted])).toBeLessThan(1e-7);
  });

  it('counts the passes of a loop, which is resampled without seams', async () => {
    const tone = (shape) => synthesise(shape, (t) => 0.5 * Math.cos(2 * Math.PI * 400 * t));
    const output = await mixed([{ input: tone({ ...MONO, frames: 100 }), loop: 80 }], { sampleRate: 44100 });
    expect(framesOf(output)).toBe(44100);
    expect(snr(slice(tone({ channels: 1 }), 1000, 43000), slice(output, 1000, 43000))).toBeGreaterThan(80);
  });
});

it('ducks music by the time a voice starts, and brings it back', async () => {
  const voice = synthesise({ ...MONO, frames: 80000 }, (t) =>
    t < 1 || (t > 1.2 && t < 2) ? 0.3 * Math.cos(2000 * t) : 0,
  );
  const music = synthesise({ ...MONO, frames: 120000 }, () => 0.5);
  const {
    channels: [samples],
  } = await mixed([
    { input: voice, at: 4 },
    { input: music, gain: -6, duck: -20 },
  ]);
  const gains = samples.map((sample, i) => (sample - (voice.channels[0][i - 32000] ?? 0)) / 0.5);
  const decibels = [0, 3.8, 4, 5.1, 6.3, 7, 14.9].map((time) =>
    Math.round(20 * Math.log10(gains[Math.round(time * 8000)])),
  );
  expect(decibels).toEqual([-6, -6, -26, -26, -26, -6, -6]);
  expect(peakOf(gains.subarray(1).map((value, i) => value - gains[i]))).toBeLessThan(0.001);
});

it('clips with a warning, or limits', async () => {
  const loud = [sweep(), sweep(), sweep()];
  const [clipped, limited] = [await mixed(loud), await mixed(loud, { limiter: { ceiling: -1 } })];
  expect([peakOf(clipped.channels[0]), clipped.result.warnings]).toEqual([
    1,
    [expect.stringMatching(/samples were clipped/)],
  ]);
  expect([peakOf(limited.channels[0]), limited.result.warnings]).toEqual([expect.closeTo(0.891, 3), []]);
});

it('normalizes an input, and the whole', async () => {
  const loudnessOf = async (sound) =>
    (await probe({ sampleRate: 44100, channels: sound.channels }, { loudness: true })).loudness.integrated;
  expect(await loudnessOf(await mixed([{ input: streamOf(wavOf(sweep())), normalize: -30 }]))).toBeCloseTo(
    -30,
    1,
  );
  expect(
    await loudnessOf(await mixed([streamOf(wavOf(sweep())), sweep(), sweep()], { normalize: -20 })),
  ).toBeCloseTo(-20, 1);
});

describe('under a video', () => {
  const music = sweep({ sampleRate: 48000, channels: 1, frames: 5 * 48000 });

  it.each([
    ['a file', (clip) => clip],
    ['a stream', streamOf],
  ])('keeps its pictures, from %s', async (_, wrap) => {
    const clip = await clipOf('h264.mp4');
    const result = await mix([wrap(clip), { input: music, gain: -Infinity }], { format: 'mp4', lengthOf: 0 });
    const bytes = await bytesOf(result.blob);
    expect(await picturesOf(bytes)).toEqual(await picturesOf(clip));
    expect(result.tracks.map(({ action, input }) => [input.type, action]).sort()).toEqual([
      ['audio', 'transcoded'],
      ['video', 'copied'],
    ]);
    expect([result.duration, result.mimeType]).toEqual([3, 'video/mp4']);
    expect(snr((await decode(clip)).channels, (await decode(bytes)).channels)).toBeGreaterThan(20);
  });

  it('lasts as long as a clip without sound, or cuts the clip', async () => {
    const mute = await clipOf('mute.mp4', ['-an', '-c:v', 'mpeg4']);
    const lengths = async (inputs, options) =>
      (await probe((await mix(inputs, { format: 'mp4', ...options })).blob)).tracks.map(
        ({ duration }) => duration,
      );
    expect(await lengths([mute, { input: music, end: 1, loop: true }])).toEqual([3, 3]);
    expect(await lengths([mute, { input: music, end: 2 }], { lengthOf: 1 })).toEqual([2, 2]);
  });

  it('refuses to move the sound away from the pictures', async () => {
    const clip = await clipOf('h264.mp4');
    await expect(mix([{ input: clip, speed: 2 }], { format: 'mp4' })).rejects.toThrow(
      /speed would put the sound out of step/,
    );
    expect((await mix([{ input: clip, speed: 2 }], { format: 'm4a' })).duration).toBe(1.5);
  });
});

it('mixes a live input as it arrives, and stops it when the mix ends', async () => {
  const live = new PcmInput(MONO);
  const job = mixed([live, quiet(100, 1)], { duration: 3 });
  const pushed = [];
  while (await live.push(pushed[pushed.push(quiet(777, pushed.length + 5)) - 1]));
  expect(difference(slice(await job, 100), slice({ channels: joined(pushed) }, 100, 24000))).toBe(0);
});

it('names the input that fails, closes the others, and can be cancelled', async () => {
  let open = 0;
  const good = wavOf(quiet(900000, 1));
  const sourceOf = (name, failsAt = Infinity) => {
    open++;
    const read = (into, position) => {
      if (position > failsAt) throw new Error('unplugged');
      return Buffer.from(good.buffer).copy(into, 0, position);
    };
    return { name, size: good.length, seekable: true, read, close: () => open-- };
  };
  await expect(mixed([sourceOf('a'), sourceOf('b', 1e6)])).rejects.toMatchObject({
    code: 'io',
    message: expect.stringMatching(/^b: .*unplugged/),
  });
  const controller = new AbortController();
  const onProgress = (fraction) => fraction > 0.3 && controller.abort('enough');
  await expect(mixed([sourceOf('a'), sourceOf('b')], { signal: controller.signal, onProgress })).rejects.toBe(
    'enough',
  );
  expect(open).toBe(0);
});

it.each([
  [[], {}, /one or more/],
  [[{ at: -1 }], {}, /at is -1/],
  [[{ gain: NaN }], {}, /gain is NaN/],
  [[{ loop: 1.5 }], {}, /loop is 1.5/],
  [[{ loop: true }], {}, /Give a duration/],
  [[{ volume: 1 }], {}, /no option "volume"/],
  [[{}], { lengthOf: 1 }, /lengthOf is 1/],
  [[{}], { copy: true }, /no option "copy"/],
])('refuses %j with %j', async (inputs, options, message) => {
  const job = mixed(
    inputs.map((own) => ({ input: sweep(), ...own })),
    options,
  );
  await expect(job).rejects.toMatchObject({
    code: 'invalid-option',
    message: expect.stringMatching(message),
  });
});
