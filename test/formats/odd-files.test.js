// Ordinary files, oddly written; and files that are not what they seem.
import { describe, expect, it } from 'vitest';
import { decode, probe } from '../../src/node/index.js';
import { ffmpeg, ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { be32, convertBytes, framesOf, indexOf, join, le32, slice, wavOf } from '../support/library.js';
import { random, snr, sweep } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';

/** Decodes as a file and as a pipe, which must agree. */
async function decodeBothWays(bytes) {
  const [file, pipe] = [await decode(bytes), await decode(chunkedSource(bytes, { chunk: 7, stream: true }))];
  expect([framesOf(pipe), snr(file.channels, pipe.channels)]).toEqual([framesOf(file), Infinity]);
  return file;
}

const junk = (length, seed = 1) =>
  Uint8Array.from(
    { length },
    (
      (next) => () =>
        256 * next()
    )(random(seed)),
  );
const patched = (bytes, at, part) => join(bytes.subarray(0, at), part, bytes.subarray(at + part.length));
const offsetsOf = async (bytes, header) => {
  let at = 0;
  return (await probe(bytes, { packets: true })).tracks[0].packets.map(
    ({ size }) => (at += size + header) - size - header,
  );
};

describe('WAV', () => {
  const sound = sweep({ sampleRate: 8000, channels: 1, frames: 9000 });
  const plain = wavOf(sound, 16);
  const [head, format, data] = [plain.subarray(0, 12), plain.subarray(12, 36), plain.subarray(36)];
  const list = join('LIST', le32(16), 'INFOINAM', le32(4), 'abc\0');

  it.each([
    ['a data size of 0', patched(plain, 40, le32(0))],
    ['an unset data size', patched(plain, 40, le32(0xffffffff))],
    ['an unset data size and tags after it', join(patched(plain, 40, le32(0xffffffff)), list)],
    ['a stale data size', patched(plain, 40, le32(4000))],
    ['a wrong RIFF size', patched(plain, 4, le32(7))],
    ['a wrong block size', patched(plain, 32, [9, 0])],
    ['tags after the data', join(plain, list)],
    ['an ID3v1 tag after the data', join(plain, 'TAG'.padEnd(128, 'x'))],
    ['zeros after the data', join(plain, new Uint8Array(9000))],
    ['an odd chunk with padding', join(head, 'junk', le32(3), 'abc\0', format, data)],
    ['an odd chunk without padding', join(head, 'junk', le32(3), 'abc', format, data)],
    ["'fmt ' after the data", join(head, data, format)],
  ])('with %s gives every sample', async (_name, bytes) => {
    expect((await decodeBothWays(bytes)).channels).toEqual((await decode(plain)).channels);
  });

  it('is read big-endian as RIFX', async () => {
    const fields = [0, 1, 0, 1, ...be32(8000), ...be32(16000), 0, 2, 0, 16];
    const rifx = join(
      'RIFX',
      be32(0),
      'WAVEfmt ',
      be32(16),
      fields,
      'data',
      be32(18000),
      Buffer.from(plain.slice(44)).swap16(),
    );
    expect((await decodeBothWays(rifx)).channels).toEqual((await decode(plain)).channels);
  });

  it("ends ADPCM where its 'fact' chunk says", async () => {
    const file = await ffmpegEncode(sound, 'out.wav', ['-c:a', 'adpcm_ms']);
    expect(framesOf(await decodeBothWays(patched(file, indexOf(file, 'fact') + 8, le32(9000))))).toBe(9000);
  });
});

describe('runs of frames', () => {
  const amr = async () =>
    (await convertBytes(wavOf(sweep({ sampleRate: 8000, channels: 1, frames: 15960 })), { format: 'amr' }))
      .bytes;
  const mp3 = () =>
    ffmpegEncode(sweep(), 'out.mp3', ['-write_xing', 0, '-id3v2_version', 0, '-reservoir', 0]);
  const STREAMS = { ADTS: [() => fileOf('lc.aac'), 0, 7], MP3: [mp3, 0, 0], AMR: [amr, 6, 0] };

  describe.each(Object.entries(STREAMS))('%s', (_name, [make, lead, header]) => {
    it.each([
      ['junk', junk(333).map((byte) => byte | 0x03)],
      ['zeros', new Uint8Array(500)],
      ['a tag', join('ID3', [3, 0, 0, 0, 0, 1, 0], junk(128))],
    ])('takes %s between frames for no sound', async (_what, inserted) => {
      const file = await make();
      const at = lead + (await offsetsOf(file, header))[20];
      const [got, clean] = [
        await decodeBothWays(join(file.subarray(0, at), inserted, file.subarray(at))),
        await decode(file),
      ];
      expect([framesOf(got), snr(clean.channels, got.channels)]).toEqual([framesOf(clean), Infinity]);
    });

    it('gives all of two files that are joined end to end', async () => {
      const file = await make();
      expect(framesOf(await decodeBothWays(join(file, file)))).toBe(2 * framesOf(await decode(file)));
    });
  });

  it.each(['lc.aac', 'layer2.mp2'])(
    'finds the frames of %s after 100 kB of junk, or from the middle of one',
    async (name) => {
      const file = await fileOf(name);
      const frames = framesOf(await decode(file));
      expect(framesOf(await decodeBothWays(join(new Uint8Array(100_000), file)))).toBe(frames);
      expect(framesOf(await decodeBothWays(file.subarray(100)))).toBe(
        frames - (name === 'lc.aac' ? 1024 : 1152),
      );
    },
  );

  it('counts 20 ms for an AMR frame that holds no speech', async () => {
    const quiet = join('#!AMR\n', [0x44, 0, 0, 0, 0, 0], new Uint8Array(49).fill(0x7c));
    expect([(await probe(quiet)).duration, framesOf(await decodeBothWays(quiet))]).toEqual([1, 8000]);
  });

  it('clips loud AMR rather than wrapping it round', async () => {
    const loud = sweep({ sampleRate: 8000, channels: 1, frames: 8000 });
    loud.channels[0].forEach((sample, i) => (loud.channels[0][i] = Math.max(-1, Math.min(1, 4 * sample))));
    const [samples] = (await decode((await convertBytes(wavOf(loud), { format: 'amr' })).bytes)).channels;
    expect(Math.max(...samples)).toBeGreaterThan(0.999);
    expect(Math.max(...samples.map((sample, i) => Math.abs(sample - (samples[i - 1] ?? 0))))).toBeLessThan(
      1.5,
    );
  });

  it.each([false, true])('splits ADTS frames of several blocks (with a CRC: %s)', async (hasCrc) => {
    const file = await fileOf('lc.aac');
    const starts = [...(await offsetsOf(file, 7)), file.length];
    const frames = [];
    for (let i = 0; i + 2 < starts.length; i += 2) {
      const [first, second] = [i, i + 1].map((n) => file.subarray(starts[n] + 7, starts[n + 1]));
      const body = hasCrc
        ? join(be32(first.length + 2).subarray(2), [0, 0], first, [0, 0], second, [0, 0])
        : join(first, second);
      const size = 7 + body.length;
      frames.push(
        join(
          [
            0xff,
            hasCrc ? 0xf0 : 0xf1,
            file[2],
            (file[3] & 0xfc) | (size >> 11),
            (size >> 3) & 255,
            ((size << 5) & 255) | 31,
            0xfd,
          ],
          body,
        ),
      );
    }
    const got = await decodeBothWays(join(...frames));
    expect([framesOf(got), got.warnings, snr(got.channels, (await decode(file)).channels)]).toEqual([
      2048 * frames.length,
      [],
      Infinity,
    ]);
  });

  it('does not cut the second of two joined MP3 files by the header of the first', async () => {
    const file = await fileOf('lame.mp3');
    expect((await decodeBothWays(join(file, file))).duration).toBeGreaterThan(4);
  });
});

describe.each([
  ['aac', 'm4a'],
  ['mp3', 'mp3'],
  ['flac', 'flac'],
  ['ogg', 'ogg'],
])('%s whose rate and channels change', (extension, format) => {
  const make = async () => {
    const args = extension === 'mp3' ? ['-write_xing', 0] : [];
    const parts = [
      sweep({ sampleRate: 44100, frames: 44100 }),
      sweep({ sampleRate: 32000, channels: 1, frames: 32000 }),
    ];
    return join(
      await ffmpegEncode(parts[0], `a.${extension}`, args),
      await ffmpegEncode(parts[1], `b.${extension}`, args),
    );
  };

  it('is converted to the first format, with pitch and length kept', async () => {
    const got = await decodeBothWays(await make());
    expect([got.sampleRate, got.channels.length]).toEqual([44100, 2]);
    expect(Math.abs(got.duration - 2.06)).toBeLessThan(0.07);
    // The second sweep passes from 220 to 260 Hz here.
    const [late] = slice(got, framesOf(got) - 33075, framesOf(got) - 11025);
    expect(Math.abs(late.filter((sample, i) => sample >= 0 && late[i - 1] < 0).length - 120)).toBeLessThan(3);
  });

  it('is transcoded, unless a copy is demanded', async () => {
    expect((await convertBytes(await make(), { format })).tracks[0].action).toBe('transcoded');
    await expect(convertBytes(await make(), { format, copy: true })).rejects.toThrow(
      /cannot be copied, because .*(changes|new stream)/,
    );
  });
});

describe('damage in the middle', () => {
  it.each(['lc.m4a', 'deep.flac', 'alac.m4a', 'vorbis.ogg', 'mono.opus'])(
    'costs %s only the damaged stretch',
    async (name) => {
      const long =
        /ogg|opus/.test(name) &&
        (await ffmpegEncode(sweep({ sampleRate: 48000, channels: 1, frames: 8 * 48000 }), name));
      const file = long || (await fileOf(name));
      const [clean, got] = [
        await decode(file),
        await decodeBothWays(patched(file, file.length >> 1, new Uint8Array(900).fill(0xab))),
      ];
      expect([framesOf(got), got.warnings.length > 0]).toEqual([framesOf(clean), true]);
      const edge = framesOf(clean) >> 2;
      expect(snr(slice(clean, 0, edge), got.channels)).toBe(Infinity);
      expect(snr(slice(clean, -edge), slice(got, -edge))).toBeGreaterThan(40);
    },
  );
});

describe('MP4', () => {
  it('takes its delay and length from iTunSMPB when there is no edit', async () => {
    const file = await ffmpegEncode(sweep({ frames: 50000 }), 'out.m4a', ['-use_editlist', 0]);
    const box = (type, ...body) => join(be32(8 + join(...body).length), type, ...body);
    const item = box(
      '----',
      box('mean', be32(0), 'com.apple.iTunes'),
      box('name', be32(0), 'iTunSMPB'),
      box('data', be32(1), be32(0), ' 00000000 00000400 00000000 000000000000C350'),
    );
    const udta = box('udta', box('meta', be32(0), box('ilst', item)));
    const moov = indexOf(file, 'moov') - 4;
    const got = await decode(join(patched(file, moov, be32(file.length - moov + udta.length)), udta));
    expect(framesOf(got)).toBe(50000);
    expect(snr(sweep({ frames: 50000 }).channels, got.channels)).toBeGreaterThan(20);
  });

  it('follows an edit list of several parts, with silence for an empty one between them', async () => {
    const file = await fileOf('lc.m4a');
    const edits = [
      [500, 1024],
      [250, -1],
      [500, 1024 + 44100],
    ].map(([duration, time]) => join(be32(duration), be32(time), be32(0x10000)));
    const at = indexOf(file, 'elst') + 8;
    let edited = join(file.subarray(0, at), be32(3), ...edits, file.subarray(at + 16));
    for (const type of ['moov', 'trak', 'edts', 'elst']) {
      const start = indexOf(edited, type) - 4;
      edited = patched(edited, start, be32(Buffer.from(edited).readUInt32BE(start) + 24));
    }
    const [got, whole] = [await decode(edited), await decode(file)];
    expect(framesOf(got)).toBe(55125);
    expect(snr(slice(whole, 0, 22050), got.channels)).toBe(Infinity);
    expect(slice(got, 22050, 33075)[0].some(Boolean)).toBe(false);
    expect(snr(slice(whole, 44100, 66150), slice(got, 33075))).toBe(Infinity);
  });

  it('keeps both audio tracks in .mp4, one in .m4a, and says what it dropped', async () => {
    const inputs = { a: await fileOf('lc.m4a'), b: await fileOf('alac.m4a') };
    const { bytes } = await ffmpeg(
      [
        '-f',
        'lavfi',
        '-i',
        'color=s=16x16:d=2',
        '-i',
        'a',
        '-i',
        'b',
        '-map',
        0,
        '-map',
        1,
        '-map',
        2,
        '-c:v',
        'mpeg4',
        '-c:a',
        'copy',
        'out.mp4',
      ],
      inputs,
    );
    for (const fragmented of [false, true]) {
      const both = await convertBytes(bytes, { format: 'mp4', fragmented });
      expect(both.tracks.map(({ action }) => action)).toEqual(['copied', 'copied', 'copied']);
      expect((await decode(both.bytes, { track: 2 })).channels).toEqual((await decode(inputs.b)).channels);
      expect((await ffmpegDecode(both.bytes)).warnings).toEqual([]);
    }
    expect(
      (await convertBytes(bytes, { format: 'm4a', track: 2 })).tracks.map(({ action }) => action),
    ).toEqual(['dropped', 'dropped', 'copied']);
  });
});

describe('Matroska lacing', () => {
  const element = (id, ...body) => join(id, be32(0x10000000 | join(...body).length), ...body);
  const packets = [
    [1, 0, 2, 0],
    [3, 0, 4, 0],
    [5, 0, 6, 0],
  ];
  it.each([
    ['Xiph', [0x82, 2, 4, 4]],
    ['fixed', [0x84, 2]],
    ['EBML', [0x86, 2, 0x84, 0xbf]],
  ])('%s', async (_name, lacing) => {
    const audio = element('\xe1', element('\xb5', [0x45, 0xfa, 0, 0]), element('\x62\x64', [16]));
    const tracks = element(
      '\x16\x54\xae\x6b',
      element('\xae', element('\xd7', [1]), element('\x83', [2]), element('\x86', 'A_PCM/INT/LIT'), audio),
    );
    const cluster = join(
      '\x1f\x43\xb6\x75\xff',
      element('\xe7', [0]),
      element('\xa3', [0x81, 0, 0], lacing, ...packets),
    );
    const got = await decodeBothWays(
      join(
        element('\x1a\x45\xdf\xa3', element('\x42\x82', 'matroska')),
        '\x18\x53\x80\x67\xff',
        tracks,
        cluster,
      ),
    );
    expect([got.sampleRate, [...got.channels[0]].map((sample) => sample * 32768)]).toEqual([
      8000,
      [1, 2, 3, 4, 5, 6],
    ]);
  });
});

describe('what cannot be decoded is named', () => {
  const withConfig = async (config) => {
    const file = await fileOf('lc.m4a');
    return patched(file, indexOf(file, '\x05\x80\x80\x80\x05') + 5, config);
  };
  const gsmInCaf = async () => {
    const file = await fileOf('pcm.caf');
    return patched(file, indexOf(file, 'lpcm'), 'agsm');
  };

  it.each([
    [/empty/, 'unknown-format', () => new Uint8Array(0)],
    [/HTML page/, 'unknown-format', () => join('\xef\xbb\xbf\n<!DOCTYPE html><p>404')],
    [/JSON/, 'unknown-format', () => join('{"error":"expired"}')],
    [/base64/, 'unknown-format', async () => join(Buffer.from(await fileOf('lame.mp3')).toString('base64'))],
    [/starts with 01 02/, 'unknown-format', () => join([1, 2], junk(300_000))],
    [/WMA/, 'unsupported', () => ffmpegEncode(sweep(), 'out.wma')],
    [/GSM/, 'unsupported', () => patched(wavOf(sweep(), 16), 20, [0x31])],
    [/GSM/, 'unsupported', gsmInCaf],
    [/xHE-AAC/, 'unsupported', () => withConfig([0xf9, 0x48, 0x40])],
    [/AAC-LD/, 'unsupported', () => withConfig([0xba, 0x10, 0, 0, 0])],
    [
      /DRM/,
      'unsupported',
      async () => patched(await fileOf('lc.m4a'), indexOf(await fileOf('lc.m4a'), 'mp4a'), 'drms'),
    ],
    [
      /no audio/,
      'unsupported',
      async () =>
        (await ffmpeg(['-f', 'lavfi', '-i', 'color=s=16x16:d=1', '-c:v', 'mpeg4', 'out.mkv'])).bytes,
    ],
    [/moov/, 'malformed', async () => (await fileOf('lc.m4a')).subarray(0, 9000)],
  ])('%s', async (cause, code, make) => {
    await expect(decode(await make())).rejects.toMatchObject({
      name: 'SyncframeError',
      code,
      message: expect.stringMatching(cause),
    });
  });
});
