import { describe, expect, it } from 'vitest';
import { channelMap, convert, decode, gain, mux, PcmInput, probe, waveform } from '../../src/node/index.js';
import { blocksOf, difference, joined, peakOf } from '../support/blocks.js';
import { ffmpeg, ffmpegDecode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { bytesOf, convertBytes, framesOf, join, slice, wavOf } from '../support/library.js';
import { music, noise, snr, sweep, synthesise } from '../support/signals.js';
import { clipOf } from '../support/video.js';

const FLOATS = { format: 'wav', sampleFormat: 'f32' };
const streamOf = (bytes) => new Blob([bytes]).stream();

async function ebur128(file) {
  const args = [
    '-v',
    'info',
    '-i',
    'input',
    '-af',
    'ebur128=peak=true:framelog=verbose',
    '-f',
    'framecrc',
    'out',
  ];
  const summary = (await ffmpeg(args, { input: file })).warnings.join('\n').split('Summary').at(-1);
  const [integrated, range, truePeak] = ['I', 'LRA', 'Peak'].map((name) =>
    Number(new RegExp(`${name}: +(\\S+)`).exec(summary)[1]),
  );
  return { integrated, range, truePeak };
}

describe('effects on a job', () => {
  it('make it encode, give an exact length, and move chapters', async () => {
    const chapters = [
      { title: 'A', start: 0, end: 1 },
      { title: 'B', start: 1, end: 2 },
    ];
    const { bytes } = await convertBytes(await fileOf('lc.m4a'), { format: 'm4a', tags: { chapters } });
    const faster = await convertBytes(bytes, { format: 'm4a', speed: 1.25, pitch: 2, fadeOut: 0.1 });
    const { duration, tags } = await probe(faster.bytes);
    expect([faster.tracks[0].action, duration, tags.chapters[1].start]).toEqual(['transcoded', 1.6, 0.8]);
    expect(
      (await convertBytes(bytes, { format: 'm4a', speed: 1, gain: 0, filters: [] })).tracks[0].action,
    ).toBe('copied');
    await expect(convert(bytes, { format: 'm4a', copy: true, fadeIn: 1 })).rejects.toThrow(
      /fadeIn changes its samples/,
    );
  });

  it('give filters every channel, whatever the codec takes', async () => {
    const file = await fileOf('six.wav');
    const { bytes } = await convertBytes(file, { format: 'mp3', filters: [channelMap([5, 2])] });
    const { channels } = await decode(file);
    expect(snr([channels[5], channels[2]], (await decode(bytes)).channels)).toBeGreaterThan(20);
  });

  it('go on across a change of format', async () => {
    const chain = join(await fileOf('vorbis.ogg'), await fileOf('six.ogg'));
    const [plain, faded] = [await decode(chain), await decode(chain, { fadeIn: 4 })];
    expect(
      difference(
        faded.channels,
        plain.channels.map((samples) => samples.map((sample, i) => (sample * i) / 176400)),
      ),
    ).toBeLessThan(1e-6);
  });

  it('can differ from track to track', async () => {
    const file = await fileOf('lc.m4a');
    const { blob } = await mux([file, file, file], { format: 'mp4' });
    const tracks = { 1: { filters: [gain(-6)], channels: 1 }, 2: { codec: 'flac', normalize: -30 } };
    const { bytes } = await convertBytes(blob, { format: 'mp4', tracks });
    const [first, second, third] = (await probe(bytes, { loudness: true })).tracks;
    expect(difference((await decode(bytes)).channels, (await decode(file)).channels)).toBe(0);
    expect([first.channels, second.channels, third.codec]).toEqual([2, 1, 'flac']);
    expect(third.loudness.integrated).toBeCloseTo(-30, 1);
    expect(
      snr(
        (await decode(file, { gain: -6, channels: 1 })).channels,
        (await decode(bytes, { track: 1 })).channels,
      ),
    ).toBeGreaterThan(20);
    await expect(convert(blob, { format: 'mp4', tracks: { 3: {} } })).rejects.toThrow(
      /Track 3 does not exist/,
    );
  });

  it('do not move sound away from its pictures', async () => {
    const clip = await clipOf('h264.mp4');
    await expect(convert(clip, { format: 'mp4', skipSilence: true })).rejects.toThrow(
      /out of step with the video/,
    );
    expect((await convert(clip, { format: 'mp4', pitch: 3 })).duration).toBe(3);
  });

  it("reject with a filter's own error", async () => {
    const failure = new RangeError('mine');
    const filters = [
      {
        configure: () => ({
          process() {
            throw failure;
          },
        }),
      },
    ];
    await expect(convert(sweep(), { format: 'wav', filters })).rejects.toBe(failure);
  });
});

describe('loudness', () => {
  const swelling = (shape) => {
    const { sampleRate, channels } = music({ ...shape, frames: 8 * shape.sampleRate });
    return {
      sampleRate,
      channels: channels.map((samples, c) =>
        samples.map((sample, i) => (sample * (i / samples.length) ** 2) / (1 + c)),
      ),
    };
  };

  it.each([
    [44100, 2],
    [48000, 6],
    [8000, 1],
  ])("is within 0.1 of ffmpeg's at %d Hz × %d", async (sampleRate, channels) => {
    const file = wavOf(swelling({ sampleRate, channels }));
    const [{ loudness }, wanted] = [await probe(streamOf(file), { loudness: true }), await ebur128(file)];
    // The peaks are of white noise, whose top ffmpeg's resampler cuts. The system suite holds real sound to 0.1.
    for (const [key, tolerance] of Object.entries({ integrated: 0.1, range: 0.1, truePeak: 0.2 }))
      expect(Math.abs(loudness[key] - wanted[key]), key).toBeLessThanOrEqual(tolerance);
  });

  it.each([
    [-23, undefined],
    [-10, undefined],
    [-16, -6],
  ])('is brought to %d LUFS under a ceiling of %s', async (normalize, truePeak) => {
    const file = wavOf(swelling({ sampleRate: 44100, channels: 2 }));
    const { bytes, warnings } = await convertBytes(streamOf(file), {
      ...FLOATS,
      normalize,
      truePeak,
      channels: 1,
      start: 1,
    });
    const measured = await ebur128(bytes);
    expect([measured.integrated, warnings]).toEqual([normalize, []]);
    expect(measured.truePeak).toBeLessThanOrEqual(truePeak ?? -1);
  });

  it('warns of silence, and of a target that the ceiling forbids', async () => {
    expect(
      (
        await decode(
          synthesise({}, () => 0),
          { normalize: -16 },
        )
      ).warnings,
    ).toEqual([expect.stringMatching(/silent/)]);
    expect((await decode(sweep(), { normalize: -5, truePeak: -20 })).warnings).toEqual([
      expect.stringMatching(/reaches -\d.* not -5/),
    ]);
    await expect(decode(sweep(), { normalize: 16 })).rejects.toThrow(
      /normalize is 16; expected LUFS from -70 to -5/,
    );
  });
});

describe('PCM as an input', () => {
  const sound = noise({ channels: 3, frames: 100_001 });
  const bufferOf = ({ sampleRate, channels }) => ({
    sampleRate,
    numberOfChannels: channels.length,
    getChannelData: (c) => channels[c],
  });

  it('may be arrays or an AudioBuffer', async () => {
    for (const input of [sound, bufferOf(sound)]) {
      const { bytes } = await convertBytes(input, { ...FLOATS, start: 1 });
      expect(difference((await ffmpegDecode(bytes)).channels, slice(sound, 44100))).toBe(0);
    }
    await expect(decode({ sampleRate: 8000, channels: [[0, 1]] })).rejects.toThrow(/Float32Arrays/);
  });

  it('may be interleaved samples, from any other input', async () => {
    const wanted = [Float32Array.of(0.5, 0), Float32Array.of(-1, 0.25)];
    const integers = Int16Array.of(16384, -32768, 0, 8192);
    for (const raw of [
      { data: integers },
      { data: streamOf(Buffer.from(integers.slice().buffer).swap16()), sampleFormat: 's16be' },
    ])
      expect((await decode({ sampleRate: 8000, channels: 2, ...raw })).channels).toEqual(wanted);
    await expect(decode({ sampleRate: 8000, channels: 2, data: new Uint8Array(4) })).rejects.toThrow(
      /sampleFormat/,
    );
  });

  it('may be pushed live, and gives the same samples', async () => {
    const live = new PcmInput({ sampleRate: 44100, channels: 3 });
    const job = convert(live, { format: 'm4a' });
    for (const [index, block] of [...blocksOf(sound, [128, 5000, 1])].entries())
      await live.push([block, bufferOf(block), block.channels][index % 3]);
    live.end();
    const [pushed, whole] = [
      await decode((await job).blob),
      await decode((await convert(sound, { format: 'm4a' })).blob),
    ];
    expect([framesOf(pushed), difference(pushed.channels, whole.channels)]).toEqual([100_001, 0]);
  });

  it('holds its producer back, and passes failures both ways', async () => {
    const live = new PcmInput({ sampleRate: 44100, channels: 3 });
    const pushing = live.push(sound);
    expect(await Promise.race([pushing, new Promise((resolve) => setImmediate(resolve, 'waiting'))])).toBe(
      'waiting',
    );
    await expect(convert(live, { format: 'nonsense' })).rejects.toThrow(/cannot write/);
    expect(await pushing).toBe(false);

    const broken = new PcmInput({ sampleRate: 8000, channels: 1 });
    const job = convert(broken, { format: 'wav' });
    broken.abort(new Error('unplugged'));
    await expect(job).rejects.toMatchObject({ code: 'io', message: expect.stringMatching(/unplugged/) });
  });
});

describe('waveform', () => {
  it('gives the extremes and RMS of equal stretches, from a file or a stream', async () => {
    const sound = music({ frames: 100_003 });
    const stretches = Array.from(
      { length: 7 },
      (_, i) =>
        joined(
          slice(sound, Math.floor((i * 100_003) / 7), Math.floor(((i + 1) * 100_003) / 7)).map((samples) => ({
            channels: [samples],
          })),
        )[0],
    );
    const each = (measure) => stretches.map((samples) => expect.closeTo(measure(samples), 4));
    for (const input of [wavOf(sound), streamOf(wavOf(sound))]) {
      expect(await waveform(input, { points: 7 })).toEqual({
        duration: 100_003 / 44100,
        sampleRate: 44100,
        channels: 2,
        peaks: each(peakOf),
        min: each((samples) => Math.min(...samples)),
        max: each((samples) => Math.max(...samples)),
        rms: each((samples) =>
          Math.sqrt(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length),
        ),
        warnings: [],
      });
    }
  });

  it('has at most a point for each frame, and draws even none', async () => {
    expect((await waveform({ sampleRate: 8000, channels: [Float32Array.of(NaN, -0.5)] })).peaks).toEqual([
      0, 0.5,
    ]);
    expect((await waveform(sweep({ frames: 0 }), { svg: true })).svg).not.toMatch(/NaN|Infinity/);
  });

  it('keeps a title as text in the SVG', async () => {
    const { blob } = await convert(sweep(), { format: 'flac', tags: { title: '</title><script>"\x01' } });
    const { svg } = await waveform(await bytesOf(blob), { svg: { width: 400, color: 'rgb(1 2 3)' } });
    expect(svg).toContain('<title>&#60;/title&#62;&#60;script&#62;&#34; </title>');
    expect(
      svg
        .split('\n')
        .find((line) => line.startsWith('<path'))
        .match(/M/g).length,
    ).toBe(100);
    await expect(waveform(blob, { svg: { color: '" onload="x' } })).rejects.toThrow(/CSS colour/);
  });
});
