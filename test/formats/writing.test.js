import { describe, expect, it } from 'vitest';
import { decode, probe } from '../../src/node/index.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { convertBytes, convertToPipe, framesOf, slice, wavOf } from '../support/library.js';
import { snr, sweep, synthesise } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';

/** `fit` is the least dB from the input. A shift of one sample would cost more than that. */
const OUTPUTS = {
  wav: { options: { format: 'wav', sampleFormat: 's24' }, fit: 130, surround: true },
  m4a: { options: { format: 'm4a' }, fit: 35, surround: true },
  'fragmented m4a': { options: { format: 'm4a', fragmented: true }, fit: 35, isFragmented: true },
  flac: { options: { format: 'flac' }, fit: 130, surround: true },
  'flac in mp4': { options: { format: 'mp4', codec: 'flac' }, fit: 130 },
  mp3: { options: { format: 'mp3', quality: 8 }, fit: 35 },
  opus: { options: { format: 'opus' }, fit: 28, surround: true },
  'opus in mp4': { options: { format: 'mp4', codec: 'opus' }, fit: 28 },
  'opus in webm': { options: { format: 'webm' }, fit: 28 },
  ogg: { options: { format: 'ogg' }, fit: 28 },
  'vorbis in webm': { options: { format: 'webm', codec: 'vorbis' }, fit: 28 },
};

const FRAMES = 3 * 48000 + 777;
const sound = sweep({ sampleRate: 48000, frames: FRAMES });
const input = wavOf(sound);
const inner = (whole) => slice(whole, 2000, FRAMES - 2000);

describe.each(Object.entries(OUTPUTS))('%s', (_name, { options, fit, surround, isFragmented }) => {
  it('is as long as its input and not shifted, for ffmpeg and for us', async () => {
    const { bytes, duration, warnings } = await convertBytes(input, options);
    const [ours, theirs] = [await decode(bytes), await ffmpegDecode(bytes)];
    expect([framesOf(ours), duration, warnings, ours.warnings, theirs.warnings]).toEqual([
      FRAMES,
      FRAMES / 48000,
      [],
      [],
      [],
    ]);
    expect(snr(inner(sound), inner(ours))).toBeGreaterThan(fit);
    // ffmpeg 5.1 ignores where an MP4 edit ends, and in fragments where it starts.
    const late = isFragmented ? 1024 : 0;
    expect(framesOf(theirs) - FRAMES - late).toBeLessThan(
      /^m[p4]/.test(options.format) && options.format !== 'mp3' ? 1024 : 1,
    );
    expect(snr(inner(sound), slice(theirs, 2000 + late))).toBeGreaterThan(fit);
  });

  it('can be written to a pipe, from a pipe', async () => {
    for (const source of [input, chunkedSource(input, { chunk: 1000, stream: true })]) {
      const { bytes } = await convertToPipe(source, options);
      const got = await decode(bytes);
      // An MP3 header comes first, so it cannot state a length that is not known yet.
      const slack = options.format === 'mp3' && source !== input ? 1152 : 0;
      expect(framesOf(got)).toBeGreaterThanOrEqual(FRAMES);
      expect(framesOf(got)).toBeLessThanOrEqual(FRAMES + slack);
      expect(snr(inner(sound), inner(got))).toBeGreaterThan(fit);
      expect(framesOf(await ffmpegDecode(bytes))).toBeGreaterThanOrEqual(FRAMES);
    }
  });

  it('has the same bytes however its input arrives', async () => {
    const [whole, dripped] = [
      await convertBytes(input, options),
      await convertBytes(chunkedSource(input, { chunk: 4099 }), options),
    ];
    expect(Buffer.compare(whole.bytes, dripped.bytes)).toBe(0);
  });

  it.each([0, 1, 1025])('holds exactly %i samples', async (frames) => {
    const { bytes } = await convertBytes(wavOf(sweep({ sampleRate: 48000, frames })), options);
    expect(framesOf(await decode(bytes))).toBe(frames);
    expect((await probe(bytes)).duration).toBe(frames / 48000);
  });

  it('is cut exactly into its own format', async () => {
    const { bytes } = await convertBytes(input, options);
    const cut = await convertBytes(bytes, { format: options.format, start: 1.23456, end: 2.5 });
    const got = await decode(cut.bytes);
    const from = Math.round(1.23456 * 48000);
    expect(framesOf(got)).toBe(120000 - from);
    const wanted = slice(await decode(bytes), from, 120000);
    expect(snr(wanted, got.channels)).toBeGreaterThan(cut.tracks[0].action === 'copied' ? 60 : 20);
    expect(snr(wanted, (await ffmpegDecode(cut.bytes)).channels)).toBeGreaterThan(20);
  });

  it.runIf(surround).each([3, 4, 5, 6, 8])('keeps %i channels in their places', async (channels) => {
    const tones = synthesise(
      { sampleRate: 48000, channels, frames: 24000 },
      (t, channel) => 0.3 * Math.sin(2 * Math.PI * (channel === 3 ? 60 : 300 + 170 * channel) * t),
    );
    const { bytes } = await convertBytes(wavOf(tones), options);
    for (const got of [await decode(bytes), await ffmpegDecode(bytes)]) {
      for (const [index, samples] of slice(tones, 4000, 20000).entries())
        expect(snr([samples], [got.channels[index].subarray(4000)])).toBeGreaterThan(15);
    }
  });
});

describe('formats that cannot state a length', () => {
  it('ADTS has the whole sound after one frame of delay', async () => {
    const theirs = await ffmpegDecode((await convertBytes(input, { format: 'aac' })).bytes);
    expect([framesOf(theirs), theirs.warnings]).toEqual([1024 * (Math.ceil(FRAMES / 1024) + 1), []]);
    expect(snr(inner(sound), slice(theirs, 3024))).toBeGreaterThan(35);
  });

  it.each([4750, 7400, 12200])(
    'AMR-NB at %i b/s has whole frames of that mode, and 3GP states its length',
    async (bitrate) => {
      const voice = wavOf(sweep({ sampleRate: 8000, channels: 1, frames: 8100 }));
      const { bytes } = await convertBytes(voice, { format: 'amr', bitrate });
      expect(bytes.length).toBe(6 + 51 * (1 + Math.ceil(bitrate / 50 / 8)));
      expect(framesOf(await ffmpegDecode(bytes))).toBe(51 * 160);
      const boxed = await decode(
        (await convertBytes(voice, { format: '3gp', codec: 'amr-nb', bitrate })).bytes,
      );
      expect(framesOf(boxed)).toBe(8100);
      expect(snr(slice(await decode(bytes), 40, 8140), boxed.channels)).toBe(Infinity);
    },
  );
});
