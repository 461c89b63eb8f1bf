import { describe, expect, it } from 'vitest';
import { decode, probe } from '../../src/node/index.js';
import { ffmpeg } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { be32, convertBytes, join, le32, wavOf } from '../support/library.js';
import { sweep } from '../support/signals.js';

const input = wavOf(sweep({ sampleRate: 48000, frames: 3 * 48000 }), 16);
const TEXTS = {
  title: 'Ünï 标题 🎵 <b>',
  artist: 'Артист',
  album: 'أَلبوم',
  date: '2024',
  track: '3/12',
  genre: 'Jazz',
  comment: 'two\nlines',
};
const chapters = [
  { title: '一', start: 0, end: 1 },
  { title: 'Two', start: 1, end: 2.25 },
  { title: 'Three', start: 2.25, end: 3 },
];
const picture = async () =>
  (await ffmpeg(['-f', 'lavfi', '-i', 'color=red:s=8x8', '-frames', 1, '-update', 1, 'cover.png'])).bytes;
const FORMATS = ['m4a', 'mp3', 'flac', 'ogg', 'opus', 'webm', 'wav'];

describe.each(FORMATS)('%s', (format) => {
  it('carries every tag, as ffmpeg reads them too', async () => {
    const tags = {
      ...TEXTS,
      albumArtist: 'Various',
      lyrics: 'la',
      location: '+48.8584+002.2945/',
      chapters,
      cover: { mimeType: 'image/png', data: await picture() },
    };
    const { bytes, warnings } = await convertBytes(input, { format, tags });
    expect([(await probe(bytes)).tags, warnings]).toEqual([tags, []]);
    const scope = /ogg|opus/.test(format) ? ['-map_metadata', '0:s:a:0'] : [];
    const listing = Buffer.from(
      (await ffmpeg(['-i', 'in', ...scope, '-f', 'ffmetadata', 'out'], { in: bytes })).bytes,
    ).toString();
    for (const text of [TEXTS.title, TEXTS.artist, TEXTS.album, TEXTS.genre, 'title=Three'])
      expect(listing).toContain(text);
  });

  it("reads ffmpeg's tags", async () => {
    const metadata = Object.entries(TEXTS).flatMap(([name, text]) => ['-metadata', `${name}=${text}`]);
    const codec = /opus|webm/.test(format) ? ['-ac', 1, '-c:a', 'libopus'] : [];
    const { bytes } = await ffmpeg(['-i', 'in', ...codec, ...metadata, `out.${format}`], { in: input });
    expect((await probe(bytes)).tags).toEqual(TEXTS);
  });

  it('moves chapters with a cut, and drops or removes tags on request', async () => {
    const { bytes } = await convertBytes(input, { format, tags: { ...TEXTS, chapters } });
    const cut = await probe(
      (
        await convertBytes(bytes, {
          format: 'flac',
          start: 1.5,
          end: 2.5,
          tags: { title: 'New', artist: '' },
        })
      ).bytes,
    );
    expect(cut.tags).toEqual({
      ...TEXTS,
      title: 'New',
      artist: undefined,
      chapters: [
        { title: 'Two', start: 0, end: 0.75 },
        { title: 'Three', start: 0.75, end: 1 },
      ],
    });
    expect((await probe((await convertBytes(bytes, { format, noTags: true })).bytes)).tags).toEqual({});
  });
});

describe('ID3 and APE', () => {
  const id3 = (version, body, flags = 0) =>
    join('ID3', [version, 0, flags, 0, 0, body.length >> 7, body.length & 127], body);
  const frame = (id, body) => join(id, be32(body.length), [0, 0], body);
  const bare = async () => (await convertBytes(input, { format: 'mp3' })).bytes;

  it.each([
    ['version 2.2', id3(2, join('TT2', [0, 0, 4, 0], 'abc')), { title: 'abc' }],
    [
      'UTF-16',
      id3(3, frame('TPE1', join([1, 0xff, 0xfe], Buffer.from('歌手', 'utf16le')))),
      { artist: '歌手' },
    ],
    ['Windows-1252', id3(3, frame('TIT2', join([0, 0x93], 'caf\xe9', [0x94]))), { title: '“café”' }],
    ['a numbered genre', id3(3, frame('TCON', join([0], '(17)'))), { genre: 'Rock' }],
    ['unsynchronisation', id3(3, join('TIT2', be32(3), [0, 0, 0, 0xff, 0, 0x61]), 0x80), { title: 'ÿa' }],
    [
      'version 4 with plain sizes',
      id3(4, join(frame('TIT2', join([3], 'x'.repeat(300))), frame('TALB', join([3], 'y')))),
      { title: 'x'.repeat(300), album: 'y' },
    ],
  ])('reads %s', async (_name, tag, tags) => {
    expect(await probe(join(tag, await bare()))).toMatchObject({ tags, warnings: [], duration: 3 });
  });

  it('reads tags after the frames, and takes none of them for sound', async () => {
    const item = join(le32(4), le32(0), 'Album\0', 'Apes');
    const ape = (flags) =>
      join('APETAGEX', le32(2000), le32(item.length + 32), le32(1), le32(flags), new Uint8Array(8));
    const id3v1 = join('TAG', 'Old'.padEnd(124, '\0'), [8]);
    expect(await probe(join(await bare(), ape(0xa0000000), item, ape(0x80000000), id3v1))).toMatchObject({
      tags: { title: 'Old', album: 'Apes', genre: 'Jazz' },
      duration: 3,
      warnings: [],
    });
  });

  it.each(['lame.mp3', 'lc.aac', 'deep.flac', 'vorbis.ogg', 'pcm.wav'])(
    'costs %s a warning, not its sound, when a tag is damaged',
    async (name) => {
      const file = await fileOf(name);
      const got = await decode(
        join(id3(3, join(frame('TIT2', join([0], 'kept')), 'TALB', be32(9999), [0, 0, 0])), file),
      );
      expect([got.duration, got.warnings.join()]).toEqual([
        (await decode(file)).duration,
        expect.stringMatching(/ID3 tag is damaged/),
      ]);
    },
  );
});
