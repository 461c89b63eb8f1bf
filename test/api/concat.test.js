import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join as joinPath } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import { concat, decode, probe } from '../../src/node/index.js';
import { difference, joined } from '../support/blocks.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { bytesOf, convertBytes, framesOf, join, slice, wavOf } from '../support/library.js';
import { noise, snr, sweep, synthesise } from '../support/signals.js';

async function concatBytes(inputs, options = { format: 'wav', sampleFormat: 'f32' }) {
  const result = await concat(inputs, options);
  return { ...result, action: result.tracks[0].action, bytes: await bytesOf(result.blob) };
}

it('joins files of any formats without a gap, each with its own trim', async () => {
  const files = await Promise.all(['lc.m4a', 'low.mp3', 'vorbis.ogg', 'u8.wav'].map(fileOf));
  const ranges = [{}, { start: 0.5 }, { start: 0.123, end: 1.5 }, { end: 1, gain: -3 }];
  const { bytes } = await concatBytes(files.map((input, i) => ({ input, ...ranges[i] })));
  const parts = await Promise.all(
    files.map((file, i) => decode(file, { ...ranges[i], sampleRate: 44100, channels: 2 })),
  );
  expect(difference((await ffmpegDecode(bytes)).channels, joined(parts))).toBe(0);
});

it('resamples pieces of one signal as if they had never been apart', async () => {
  const sound = sweep();
  const pieces = [[0, 10001], [10001, 10003], [10003]].map((range) => ({
    ...sound,
    channels: slice(sound, ...range),
  }));
  const { bytes } = await concatBytes(pieces, { format: 'wav', sampleFormat: 'f32', sampleRate: 16000 });
  expect(
    difference((await decode(bytes)).channels, (await decode(sound, { sampleRate: 16000 })).channels),
  ).toBe(0);
});

it('crossfades in straight lines, over no more than the shorter input', async () => {
  const steady = (level, frames) => synthesise({ sampleRate: 1000, channels: 1, frames }, () => level);
  const { bytes } = await concatBytes([steady(0.8, 6), steady(0.4, 8), steady(0, 2)], {
    format: 'wav',
    sampleFormat: 'f32',
    crossfade: 0.004,
  });
  expect(
    difference((await ffmpegDecode(bytes)).channels, [[0.8, 0.8, 0.8, 0.7, 0.6, 0.5, 0.4, 0.4, 0.4, 0.2]]),
  ).toBeLessThan(1e-7);
});

it('has one of a thousand inputs open at a time', async () => {
  const folder = mkdtempSync(joinPath(tmpdir(), 'syncframe-'));
  const { nodePlatform } = await import('../../src/node/platform.js');
  const { concatOn } = await import('../../src/api/concat.js');
  const files = Array.from({ length: 1000 }, (_, i) => joinPath(folder, `${i}.wav`));
  const sounds = files.map((_, i) => noise({ frames: 10 }, i));
  files.forEach((file, i) => writeFileSync(file, wavOf(sounds[i])));
  let [open, most] = [0, 0];
  async function openInput(path) {
    const source = await nodePlatform.openInput(path);
    most = Math.max(most, ++open);
    return { ...source, close: () => (open--, source.close()) };
  }
  for (const reencode of [false, true]) {
    const { blob } = await concatOn({ openInput }, files, { format: 'wav', reencode });
    expect([difference((await decode(blob)).channels, joined(sounds)), most, open]).toEqual([0, 1, 0]);
  }
  rmSync(folder, { recursive: true });
});

describe('copying', () => {
  it('cuts PCM anywhere', async () => {
    const file = await fileOf('pcm.wav');
    const { bytes, action } = await concatBytes(
      [{ input: file, start: 0.3, end: 0.7 }, new Blob([file]).stream()],
      { format: 'wav' },
    );
    const sound = await ffmpegDecode(file);
    expect([
      action,
      difference(
        (await ffmpegDecode(bytes)).channels,
        joined([{ channels: slice(sound, 13230, 30870) }, sound]),
      ),
    ]).toEqual(['copied', 0]);
  });

  it('joins AMR and ADTS frame by frame', async () => {
    const { bytes: amr } = await convertBytes(sweep(), { format: 'amr' });
    expect((await concatBytes([{ input: amr, end: 0.1 }, amr], { format: 'amr' })).bytes).toEqual(
      join(amr.subarray(0, 6 + 5 * 32), amr.subarray(6)),
    );
    const adts = await fileOf('lc.aac');
    const { bytes, action } = await concatBytes([adts, adts], { format: 'm4a' });
    expect([
      action,
      difference((await ffmpegDecode(bytes)).channels, (await ffmpegDecode(join(adts, adts))).channels),
    ]).toEqual(['copied', 0]);
  });

  it('joins ALAC, whose last packets are short', async () => {
    const files = [
      await fileOf('alac.m4a'),
      await ffmpegEncode(noise({ frames: 5000 }), 'b.m4a', ['-c:a', 'alac', '-sample_fmt', 's16p']),
    ];
    const { bytes, action } = await concatBytes(files, { format: 'm4a' });
    const wanted = joined(await Promise.all(files.map((file) => ffmpegDecode(file))));
    expect([
      action,
      difference((await ffmpegDecode(bytes)).channels, wanted),
      difference((await decode(bytes)).channels, wanted),
    ]).toEqual(['copied', 0, 0]);
  });

  it.each([
    ['lc.m4a', 'm4a'],
    ['lame.mp3', 'mp3'],
    ['deep.flac', 'flac'],
    ['mono.opus', 'opus'],
  ])(
    'gives way to encoding where a seam of %s would be heard, and says why if demanded',
    async (name, format) => {
      const file = await fileOf(name);
      const { bytes, action } = await concatBytes([file, file], { format });
      const [sound, output] = [await decode(file), await decode(bytes)];
      expect([action, framesOf(output)]).toEqual(['transcoded', 2 * framesOf(sound)]);
      expect(snr(joined([sound, sound]), output.channels)).toBeGreaterThan(15);
      await expect(concat([file, file], { format, copy: true })).rejects.toThrow(
        /cannot be copied, because .*(packet|exactly)/,
      );
    },
  );
});

it("keeps the first input's tags, and moves every input's chapters", async () => {
  const tagged = async (title) =>
    (
      await convertBytes(sweep(), {
        format: 'flac',
        tags: { title, chapters: [{ title, start: 0, end: 1 }] },
      })
    ).bytes;
  const { tags } = await probe(
    (await concatBytes([await tagged('One'), await tagged('Two')], { format: 'mp3' })).bytes,
  );
  expect(tags).toEqual({
    title: 'One',
    chapters: [
      { title: 'One', start: 0, end: 1 },
      { title: 'Two', start: 1, end: 2 },
    ],
  });
});

describe('a playlist', () => {
  const folder = mkdtempSync(joinPath(tmpdir(), 'syncframe-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const sounds = [1, 2, 3].map((seed) => noise({ frames: 100 }, seed));
  const names = ['a 100%.wav', 'sub/café #2.wav', 'ёж.wav'];
  mkdirSync(joinPath(folder, 'sub'));
  names.forEach((name, i) => writeFileSync(joinPath(folder, name), wavOf(sounds[i])));
  const saved = (contents, name = 'List.M3U') => (
    writeFileSync(joinPath(folder, name), contents),
    joinPath(folder, name)
  );
  const extended = `#EXTM3U\n${names.map((name) => `#EXTINF:1,Someone\n${name}\n\n`).join('')}`;

  it.each(
    Object.entries({
      plainly: names.join('\n'),
      'with a mark, on Windows': `\ufeff${extended.replaceAll('\n', '\r\n').replace('/', '\\')}\x1a`,
      'on an old Mac': extended.normalize('NFD').replaceAll('\n', '\r'),
      'in UTF-16': Buffer.from(`\ufeff${extended}`, 'utf16le'),
      'in UTF-16 without a mark': Buffer.from(extended, 'utf16le').swap16(),
      'in code pages': Buffer.from(extended.replace('ёж', '\xb8\xe6'), 'latin1'),
      'with quoted, padded, whole paths': names.map((name) => ` "${joinPath(folder, name)}"\t\n`).join(''),
      'with file URLs': names.map((name) => pathToFileURL(joinPath(folder, name))).join('\n'),
      'with escapes': names.map((name) => name.split('/').map(encodeURIComponent).join('/')).join('\n'),
    }),
  )('is read when saved %s', async (_, contents) => {
    expect(
      difference((await decode((await concatBytes([saved(contents)])).bytes)).channels, joined(sounds)),
    ).toBe(0);
  });

  it.each([
    ['#EXTM3U\n\ngone.wav', /List.M3U: line 3 names "gone.wav", and there is no such file/],
    ['#EXTM3U\n', /lists no files/],
    ['List.M3U', /may list itself/],
  ])('is refused with the cause: %j', async (contents, message) => {
    await expect(concatBytes([saved(contents)])).rejects.toThrow(message);
  });

  it('names no local file unless it is one itself, by name', async () => {
    const local = pathToFileURL(joinPath(folder, names[0])).href;
    const files = { '/x/good.m3u': 'a.wav\n/x/a.wav', '/x/bad.m3u': local, '/x/a.wav': wavOf(sounds[0]) };
    const server = createServer(({ url }, response) => response.end(files[url])).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const fetched = (name) => concatBytes([new URL(`http://127.0.0.1:${server.address().port}/x/${name}`)]);
    expect(framesOf(await decode((await fetched('good.m3u')).bytes))).toBe(200);
    await expect(fetched('bad.m3u')).rejects.toThrow(/not an http or https address/);
    server.close();
    await expect(concatBytes([new File([local], 'upload.m3u')])).rejects.toThrow(/has no folder/);
    await expect(concatBytes([saved(`#EXTM3U\n${local}`, 'upload.mp3')])).rejects.toThrow(
      /a playlist, not audio/,
    );
  });
});
