import { describe, expect, it } from 'vitest';
import { decode, probe } from '../../src/node/index.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { convertBytes, framesOf, slice, wavOf } from '../support/library.js';
import { music, noise, snr, synthesise } from '../support/signals.js';

const packetsOf = async (bytes) => (await probe(bytes, { packets: true })).tracks[0].packets;
const bitrateOf = ({ tracks: [{ bytesWritten }], duration }) => (8 * bytesWritten) / duration;

describe('the decoder', () => {
  it.each([
    ['TNS, short windows and mid/side', ['-b:a', '96k', '-aac_pns', 0, '-aac_is', 0]],
    ['intensity stereo', ['-b:a', '40k', '-aac_pns', 0, '-aac_ms', 0]],
    ['noise substitution', ['-b:a', '48k', '-aac_ms', 0]],
    ['escape codes', ['-b:a', '400k']],
    ['a program config element', ['-aac_pce', 1, '-aac_pns', 0]],
  ])('agrees with ffmpeg on %s', async (_name, args) => {
    const file = await ffmpegEncode(music(), 'out.aac', args);
    expect(snr((await ffmpegDecode(file)).channels, (await decode(file)).channels)).toBeGreaterThan(110);
  });

  it('upsamples as ffmpeg does when SBR is signalled', async () => {
    const file = await ffmpegEncode(music({ sampleRate: 22050 }), 'out.m4a', [
      '-aac_pns',
      0,
      '-use_editlist',
      0,
    ]);
    // Object type 5 at 22,050 Hz in stereo, to 44,100 Hz, over AAC-LC.
    file.set([0x2b, 0x92, 0x08, 0, 0], Buffer.from(file).indexOf('\x05\x80\x80\x80\x05', 0, 'latin1') + 5);
    const [got, wanted] = [await decode(file), await ffmpegDecode(file)];
    expect(got.sampleRate).toBe(44100);
    expect(snr(got.channels, wanted.channels)).toBeGreaterThan(100);
  });
});

describe('the encoder', () => {
  it.each([
    [8000, 1, 16000],
    [11025, 2, 40000],
    [16000, 1, 32000],
    [22050, 2, 48000],
    [32000, 1, 24000],
    [44100, 2, 64000],
    [44100, 2, 320000],
    [48000, 6, 320000],
    [64000, 1, 96000],
    [96000, 2, 256000],
  ])(
    'at %i Hz × %i is within 3% of %i b/s, and ffmpeg decodes it as we do',
    async (sampleRate, channels, bitrate) => {
      const sound = music({ sampleRate, channels, frames: 5 * sampleRate });
      const result = await convertBytes(wavOf(sound), { format: 'm4a', bitrate });
      const [ours, theirs] = [await decode(result.bytes), await ffmpegDecode(result.bytes)];
      expect(Math.abs(bitrateOf(result) / bitrate - 1)).toBeLessThan(0.03);
      expect([ours.sampleRate, framesOf(ours), theirs.warnings]).toEqual([sampleRate, 5 * sampleRate, []]);
      expect(snr(ours.channels, theirs.channels)).toBeGreaterThan(100);
      expect(snr(sound.channels.slice(0, 2), ours.channels)).toBeGreaterThan(10);
    },
  );

  describe.each([12000, 128000, 529200])('at %i b/s', (bitrate) => {
    it.each([
      ['silence', synthesise({}, () => 0)],
      ['a full-scale square wave', synthesise({}, (t) => Math.sign(Math.sin(2 * Math.PI * 441 * t)))],
      ['full-scale noise', noise({}, 1, 1)],
      ['clicks', synthesise({}, (t, channel) => (Math.round(t * 44100) % 3001 === 7 * channel ? 1 : 0))],
      ['a pure tone', synthesise({}, (t) => Math.sin(2 * Math.PI * 1000 * t))],
      [
        'samples that are not numbers',
        synthesise({}, (t) => [NaN, Infinity, -1e30, 1e-40, 0.5][Math.floor(t * 9000) % 5]),
      ],
    ])("keeps %s within the decoder's buffer", async (_name, sound) => {
      const { bytes } = await convertBytes(wavOf(sound), { format: 'm4a', bitrate });
      const theirs = await ffmpegDecode(bytes);
      expect(Math.max(...(await packetsOf(bytes)).map(({ size }) => 8 * size))).toBeLessThanOrEqual(2 * 6144);
      expect([theirs.warnings, theirs.channels.every((samples) => samples.every(Number.isFinite))]).toEqual([
        [],
        true,
      ]);
    });
  });

  it('keeps noise out of the silence before an attack', async () => {
    const [hiss] = noise({ channels: 1 }).channels;
    const sound = synthesise({ channels: 1 }, (t) =>
      t < 0.5 ? 0 : hiss[Math.round(t * 44100)] * Math.exp(-20 * (t - 0.5)),
    );
    const [samples] = (await decode((await convertBytes(wavOf(sound), { format: 'm4a' })).bytes)).channels;
    expect(Math.max(...samples.subarray(0, 22050 - 256).map(Math.abs))).toBeLessThan(1e-3);
  });

  it('leaves no trace where its segments join', async () => {
    const sound = music({ frames: 10 * 44100 });
    const got = await decode((await convertBytes(wavOf(sound), { format: 'm4a' })).bytes);
    const fitAt = (frame) => snr(slice(sound, frame - 1024, frame + 1024), slice(got, frame - 1024));
    const others = Array.from({ length: 100 }, (_, i) => fitAt((100 + 3 * i) * 1024)).sort((a, b) => a - b);
    for (const join of [192, 384]) expect(fitAt(join * 1024 - 512)).toBeGreaterThan(others[0] - 1);
  });

  it('spends more and loses less as quality rises', async () => {
    const sound = music();
    const outcomes = [];
    for (const quality of [0, 5, 10]) {
      const { bytes } = await convertBytes(wavOf(sound), { format: 'm4a', quality });
      outcomes.push([bytes.length, snr(sound.channels, (await decode(bytes)).channels)]);
    }
    for (const measure of [0, 1])
      expect(outcomes[0][measure] < outcomes[1][measure] && outcomes[1][measure] < outcomes[2][measure]).toBe(
        true,
      );
  });

  it('takes the next rate up, and says when it cannot have the bitrate', async () => {
    const { tracks, warnings } = await convertBytes(wavOf(music({ sampleRate: 7000, channels: 1 })), {
      format: 'm4a',
      bitrate: '128k',
    });
    expect([tracks[0].output.sampleRate, warnings]).toEqual([
      8000,
      [expect.stringContaining('so it has 48000')],
    ]);
  });
});
