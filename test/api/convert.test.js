import { describe, expect, it } from 'vitest';
import { convert, decode, probe } from '../../src/node/index.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { convertBytes, convertToPipe, framesOf, indexOf, slice, wavOf } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { chunkedSource, testSink } from '../support/stages.js';

const wav = wavOf(sweep(), 16);
const amr = async () =>
  (await convertBytes(wavOf(sweep({ sampleRate: 8000, channels: 1, frames: 23960 })), { format: 'amr' }))
    .bytes;
const inputOf = (name) => (name === 'amr' ? amr() : fileOf(name));

describe('planning', () => {
  it.each([
    ['amr', { format: 'm4a' }, 'aac'],
    ['amr', { format: 'mp4' }, 'aac'],
    ['amr', { format: 'mp4', copy: true }, 'copied'],
    ['amr', { format: '3gp' }, 'copied'],
    ['lc.aac', { format: 'm4a' }, 'copied'],
    ['lc.aac', { format: 'm4a', sampleRate: 44100, channels: 2 }, 'copied'],
    ['lc.aac', { format: 'm4a', bitrate: '64k' }, 'aac'],
    ['lc.aac', { format: 'm4a', reencode: true }, 'aac'],
    ['lc.m4a', { format: 'aac' }, 'copied'],
    ['lc.m4a', { format: 'aac', start: 1 }, 'aac'],
    ['lc.m4a', { format: '3gp', start: 1 }, 'copied'],
    ['alac.m4a', { format: 'm4a' }, 'copied'],
    ['alac.caf', { format: 'm4a' }, 'aac'],
    ['mono.opus', { format: 'webm' }, 'copied'],
    ['opus.webm', { format: 'opus' }, 'copied'],
    ['mono.opus', { format: 'ogg' }, 'copied'],
    ['vorbis.ogg', { format: 'webm' }, 'copied'],
    ['lame.mp3', { format: 'mp3' }, 'copied'],
    ['lame.mp3', { format: 'mp4', copy: true }, 'copied'],
    ['flac.oga', { format: 'flac' }, 'copied'],
    ['six.wav', { format: 'wav', start: 0.5 }, 'copied'],
    ['lc.m4a', { format: 'wav' }, 'pcm-s16le'],
    ['deep.flac', { format: 'wav' }, 'pcm-s24le'],
    ['float.aifc', { format: 'wav' }, 'pcm-f32le'],
    ['pcm.wav', { format: 'wav', sampleFormat: 'u8' }, 'pcm-u8'],
  ])('%s with %j is %s', async (name, options, outcome) => {
    const file = await inputOf(name);
    const {
      tracks: [track],
      bytes,
    } = await convertBytes(file, options);
    expect(track.action === 'copied' ? 'copied' : track.output.codec).toBe(outcome);
    expect((await ffmpegDecode(bytes)).warnings).toEqual([]);
    if (outcome !== 'copied' || options.format === 'aac') return;
    const [wanted, got] = [await decode(file, { start: options.start }), await decode(bytes)];
    expect([framesOf(got), snr(wanted.channels, got.channels)]).toEqual([framesOf(wanted), Infinity]);
  });

  it.each([
    [{ format: 'm4a', copy: true }, /m4a cannot hold pcm/],
    [{ format: 'wav', copy: true, sampleRate: 8000 }, /its rate is 44100 Hz/],
    [{ format: 'm4a', codec: 'vorbis' }, /It takes aac/],
    [{ format: 'm4a', sampleFormat: 's24' }, /cannot have the sample format/],
    [{ format: 'm4a', sampleRate: 44000 }, /nearest that it takes is 44100/],
    [{ format: 'xyz' }, /Formats are m4a/],
    [{}, /needs a format/],
    [{ format: 'wav', rate: 8000 }, /Did you mean sampleRate/],
    [{ format: 'm4a', bitrate: 128 }, /such as 128000/],
    [{ format: 'wav', start: 2 }, /the sound ends at 1 s/],
    [{ format: 'wav', start: NaN }, /expected seconds/],
    [{ format: 'wav', track: 1 }, /does not exist/],
    [{ format: 'wav', tags: { tilte: 'x' } }, /no tag "tilte"/],
  ])('refuses %j with the reason', async (options, reason) => {
    await expect(convert(wav, options)).rejects.toMatchObject({
      name: 'SyncframeError',
      message: expect.stringMatching(reason),
    });
  });
});

describe('a copied cut', () => {
  it.each(['lc.m4a', 'fragments.m4a', 'lc.aac', 'alac.m4a'])(
    'of %s is exact to the sample in ffmpeg too',
    async (name) => {
      const file = await fileOf(name);
      const { bytes, tracks } = await convertBytes(file, { format: 'm4a', start: 0.777, end: 1.5 });
      const wanted = slice(await decode(file), Math.round(0.777 * 44100), 66150);
      expect([tracks[0].action, framesOf(await decode(bytes))]).toEqual(['copied', wanted[0].length]);
      expect(snr(wanted, (await ffmpegDecode(bytes)).channels)).toBeGreaterThan(100);
    },
  );

  it.each(['m4a', 'wav', 'flac', 'webm'])('from a long %s reads little of it', async (format) => {
    const { bytes } = await convertBytes(wavOf(sweep({ sampleRate: 48000, frames: 100 * 48000 }), 16), {
      format,
      ...(/m4a|webm/.test(format) && { bitrate: '256k' }),
    });
    const source = { ...chunkedSource(bytes), remote: true };
    let read = 0;
    const counting = {
      ...source,
      read: (into, position) => ((count) => ((read += count), count))(source.read(into, position)),
    };
    const cut = await decode(counting, { start: 70, end: 71 });
    expect(read).toBeLessThan(bytes.length / 2);
    expect(snr(slice(await decode(bytes), 70 * 48000, 71 * 48000), cut.channels)).toBeGreaterThan(60);
  });
});

describe('MP4 layout', () => {
  const order = (bytes) =>
    ['moov', 'moof', 'mdat']
      .filter((type) => indexOf(bytes, type) > 0)
      .sort((a, b) => indexOf(bytes, a) - indexOf(bytes, b));

  it("has 'moov' first whether or not the length is known, and fragments on a pipe", async () => {
    const [known, unknown] = [
      await convertBytes(wav, { format: 'm4a' }),
      await convertBytes(chunkedSource(wav, { stream: true }), { format: 'm4a' }),
    ];
    expect([order(known.bytes), order(unknown.bytes)]).toEqual([
      ['moov', 'mdat'],
      ['moov', 'mdat'],
    ]);
    expect((await ffmpegDecode(unknown.bytes)).channels).toEqual((await ffmpegDecode(known.bytes)).channels);
    expect(order((await convertToPipe(wav, { format: 'm4a' })).bytes)).toEqual(['moov', 'moof', 'mdat']);
  });

  it('needs no reading back when the length is known', async () => {
    const sink = testSink({ readable: false });
    const { warnings } = await convert(await amr(), { format: '3gp', output: sink });
    expect([order(sink.bytes()), warnings]).toEqual([['moov', 'mdat'], []]);
  });
});

describe('probe', () => {
  it('counts frames, and lists packets', async () => {
    const {
      format,
      duration,
      tracks: [{ packets, ...track }],
    } = await probe(await amr(), { packets: true });
    expect([format, duration, track]).toEqual([
      'amr',
      3,
      { type: 'audio', codec: 'amr-nb', duration: 3, bitrate: 12800, sampleRate: 8000, channels: 1 },
    ]);
    expect([packets.length, packets[1]]).toEqual([150, { time: 0.02, size: 32, key: true }]);
  });

  it.each(['lc.aac', 'lame.mp3', 'fragments.m4a', 'live.webm', 'vorbis.ogg', 'deep.flac'])(
    'gives the same length for %s on a pipe',
    async (name) => {
      const file = await fileOf(name);
      expect((await probe(chunkedSource(file, { stream: true }))).duration).toBe(
        (await probe(file)).duration,
      );
    },
  );
});
