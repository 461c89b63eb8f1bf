import { createCipheriv } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { concat, convert, decode, probe } from '../../src/node/index.js';
import { be32, framesOf, join, slice, wavOf } from '../support/library.js';
import { readSound, readVideo } from '../support/pictures.js';
import { serveFiles } from '../support/server.js';
import { music, snr, sweep } from '../support/signals.js';
import { run, scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
const ffmpeg = (line, folder = '') =>
  run('ffmpeg', ['-v', 'error', '-y', ...line.split(' ')], { cwd: pathOf(folder) });
const textOf = (name) => readFileSync(pathOf(name), 'utf8');
const HLS = '-c copy -hls_time 2 -hls_playlist_type vod';
const KINDS = {
  ts: `-i ../sound.aac ${HLS}`,
  fmp4: `-i ../sound.aac ${HLS} -bsf:a aac_adtstoasc -hls_segment_type fmp4`,
  ranges: `-i ../sound.aac ${HLS} -hls_flags single_file`,
  'fmp4-ranges': `-i ../sound.aac ${HLS} -bsf:a aac_adtstoasc -hls_segment_type fmp4 -hls_flags single_file`,
  aes: `-i ../sound.aac ${HLS} -hls_enc 1 -hls_enc_key_url key -hls_enc_key 0123456789abcdef`,
  wrapping: `-i ../sound.aac ${HLS} -output_ts_offset ${2 ** 33 / 90000 - 6}`,
  muxed: `-i ../pictures.mp4 -i ../sound.aac ${HLS}`,
  packed: '-i ../sound.aac -c copy -f segment -segment_time 2 -segment_list list.m3u8',
};
let wanted;

function expectSame(got, expected = wanted) {
  expect([got.warnings, framesOf(got)]).toEqual([[], framesOf(expected)]);
  expect(snr(expected.channels, got.channels)).toBe(Infinity);
}

beforeAll(async () => {
  writeFileSync(pathOf('sound.wav'), wavOf(music({ frames: 14 * 44100 })));
  ffmpeg('-i sound.wav -aac_pns 0 sound.aac');
  ffmpeg('-f lavfi -i testsrc=s=64x48:r=10:d=14 -g 10 -pix_fmt yuv420p pictures.mp4');
  for (const folder of [...Object.keys(KINDS), 'master', 'out']) mkdirSync(pathOf(folder));
  for (const [kind, line] of Object.entries(KINDS))
    ffmpeg(`${line} ${kind === 'packed' ? 'list%d.aac' : 'list.m3u8'}`, kind);
  const streams = 'v:0,agroup:g a:0,agroup:g,language:deu a:1,agroup:g,language:eng,default:yes';
  const inputs = '-i ../pictures.mp4 -i ../sound.aac -f lavfi -i sine=d=14 -map 0 -map 2 -map 1';
  const args = `-v error ${inputs} ${HLS} -c:a:0 aac -b:v 100k -master_pl_name list.m3u8`.split(' ');
  run('ffmpeg', [...args, '-var_stream_map', streams, 'v%v.m3u8'], { cwd: pathOf('master') });
  wanted = await decode(pathOf('sound.aac'));
});

describe.each([...Object.keys(KINDS), 'master'])('%s', (kind) => {
  it("gives its source's samples from a file, and from a server that fails now and then", async () => {
    expectSame(await decode(pathOf(kind, 'list.m3u8')));
    const { urlOf } = await serveFiles(pathOf(kind), ({ name, count, response }) => {
      if (count === 1 && /2\./.test(name)) return !!response.writeHead(503).end();
      return count === 1 && /[14]\./.test(name) ? { cutAt: 100 } : { whole: count === 3 };
    });
    expectSame(await decode(urlOf('list.m3u8')));
  });

  it('trims to the sample, with only the first segment and those in the range', async () => {
    const { urlOf, requests } = await serveFiles(pathOf(kind));
    const range = { start: 8.9, end: 11 };
    const [got, expected] = [
      await decode(urlOf('list.m3u8'), range),
      await decode(pathOf('sound.aac'), range),
    ];
    expectSame(got, expected);
    expect(requests.filter(({ name }) => /\.(ts|m4s|aac)$/.test(name)).length).toBeLessThanOrEqual(
      kind === 'fmp4-ranges' ? 4 : 3,
    );
  });
});

it.each(['muxed', 'master'])('copies the video and sound of %s into MP4, in step', async (kind) => {
  const { tracks } = await convert(pathOf(kind, 'list.m3u8'), { output: pathOf('copy.mp4') });
  expect(tracks.map(({ action }) => action)).toEqual(Array(kind === 'master' ? 3 : 2).fill('copied'));
  const [source, got] = [readVideo(pathOf('pictures.mp4')), readVideo(pathOf('copy.mp4'))];
  expect(Buffer.concat(got.frames).equals(Buffer.concat(source.frames))).toBe(true);
  expect(got.times).toEqual(source.times.map((time) => expect.closeTo(time, 1)));
  expectSame(await decode(pathOf('copy.mp4')));
});

it('describes a master playlist, and takes the rendition that is asked for', async () => {
  const { format, duration, tracks } = await probe(pathOf('master/list.m3u8'));
  expect([format, Math.round(duration), tracks.map(({ language, type }) => language ?? type)]).toEqual([
    'hls',
    14,
    ['eng', 'deu', 'video'],
  ]);
  expect((await decode(pathOf('master/list.m3u8'), { track: 1 })).channels).toHaveLength(1);
});

const listOf = (...lines) => ['#EXTM3U', '#EXT-X-TARGETDURATION:1', ...lines.flat()].join('\n');
const entries = (...names) => names.flatMap((name) => ['#EXTINF:2,', name]);
const segmentsOf = (kind, extension) =>
  Array.from(
    { length: textOf(`${kind}/list.m3u8`).match(/#EXTINF/g).length },
    (_, n) => `${kind}/list${n}.${extension}`,
  );

it('places packed audio by its ID3 timestamps, and decrypts by sequence number, whatever the lengths say', async () => {
  const files = { key: Buffer.alloc(16, 7) };
  let frames = 0;
  for (const [index, name] of segmentsOf('packed', 'aac').entries()) {
    const owner = 'com.apple.streaming.transportStreamTimestamp\0';
    const stamp = join(be32(0), be32(900000 + Math.round((frames * 90000) / 44100)));
    const tag = join('ID3\x04\0\0', be32(63), 'PRIV', be32(53), '\0\0', owner, stamp);
    const cipher = createCipheriv('aes-128-cbc', files.key, join(new Uint8Array(12), be32(40 + index)));
    files[name] = join(cipher.update(join(tag, readFileSync(pathOf(name)))), cipher.final());
    frames += framesOf(await decode(pathOf(name)));
  }
  const lengths = segmentsOf('packed', 'aac').flatMap((name) => ['#EXTINF:1.7,', name]);
  files.list = listOf(
    '#EXT-X-MEDIA-SEQUENCE:40',
    '#EXT-X-KEY:METHOD=AES-128,URI="key"',
    lengths,
    '#EXT-X-ENDLIST',
  );
  const { urlOf } = await serveFiles(files);
  expectSame(
    await decode(urlOf('list'), { start: 9, end: 10 }),
    await decode(pathOf('sound.aac'), { start: 9, end: 10 }),
  );
  files.key = Buffer.alloc(16, 8);
  await expect(decode(urlOf('list'))).rejects.toThrow(/cannot be decrypted/);
});

it('goes on across a discontinuity, and a change of rate', async () => {
  ffmpeg('-f lavfi -i sine=r=48000:d=2 -c:a aac advert.ts');
  const lines = [
    entries('ts/list0.ts'),
    '#EXT-X-DISCONTINUITY',
    entries('advert.ts'),
    '#EXT-X-DISCONTINUITY',
    entries(...segmentsOf('ts', 'ts')),
  ];
  writeFileSync(pathOf('mixed.m3u8'), listOf(...lines, '#EXT-X-ENDLIST'));
  const got = await decode(pathOf('mixed.m3u8'));
  const before =
    framesOf(await decode(pathOf('ts/list0.ts'))) +
    framesOf(await decode(pathOf('advert.ts'), { sampleRate: 44100 }));
  expect([framesOf(got), snr(wanted.channels, slice(got, before))]).toEqual([
    before + framesOf(wanted),
    Infinity,
  ]);
  expect((await convert(pathOf('mixed.m3u8'), { format: 'm4a' })).tracks[0].action).toBe('transcoded');
});

it('turns a missing or unreadable segment into silence', async () => {
  const names = segmentsOf('ts', 'ts');
  writeFileSync(pathOf('page.ts'), '<html>');
  writeFileSync(
    pathOf('holes.m3u8'),
    listOf(
      entries(names[0]),
      '#EXT-X-GAP',
      entries('gone.ts', names[2], 'page.ts', ...names.slice(4)),
      '#EXT-X-ENDLIST',
    ),
  );
  const got = await decode(pathOf('holes.m3u8'));
  expect([framesOf(got), got.warnings]).toEqual([
    framesOf(wanted),
    [expect.stringMatching(/segment 3 cannot be read/)],
  ]);
  expect(snr(slice(wanted, 9 * 44100), slice(got, 9 * 44100))).toBe(Infinity);
});

it('follows a live playlist to its end, to `end`, or until it is cancelled', async () => {
  const names = segmentsOf('ts', 'ts');
  const { urlOf } = await serveFiles(pathOf(), ({ name, count, response }) => {
    if (!name.startsWith('live')) return undefined;
    const first = 2 * (count - 1);
    const ending = first + 3 >= names.length && name === 'live-ending' ? '#EXT-X-ENDLIST' : [];
    return !!response.end(
      listOf(`#EXT-X-MEDIA-SEQUENCE:${first}`, entries(...names.slice(first, first + 3)), ending),
    );
  });
  expectSame(await decode(urlOf('live-ending')));
  expectSame(await decode(urlOf('live'), { end: 9 }), { channels: slice(wanted, 0, 9 * 44100) });
  await expect(decode(urlOf('live-endless'), { signal: AbortSignal.timeout(700) })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  expect((await probe(urlOf('live-probed'))).duration).toBe(6);
});

describe('what a playlist may name', () => {
  it("sends the caller's headers to the playlist's origin alone, through redirects too", async () => {
    const other = await serveFiles(pathOf());
    const list = listOf(entries('ts/list0.ts', 'moved', other.urlOf('ts/list2.ts').href), '#EXT-X-ENDLIST');
    const home = await serveFiles(pathOf(), ({ name, response }) => {
      if (name === 'list') return !!response.end(list);
      if (name === 'moved')
        return !!response.writeHead(302, { location: other.urlOf('ts/list1.ts').href }).end();
    });
    await decode(home.urlOf('list'), { http: { headers: { 'x-token': 'secret' } } });
    const tokens = ({ requests }) => requests.map(({ headers }) => headers['x-token']);
    expect([tokens(home), tokens(other)]).toEqual([Array(3).fill('secret'), [undefined, undefined]]);
  });

  it('never reads a local file for a playlist from the network', async () => {
    const path = pathOf('ts/list0.ts');
    const url = pathToFileURL(path).href;
    const lists = [
      entries(url),
      entries(path),
      [`#EXT-X-KEY:METHOD=AES-128,URI="${url}"`, ...entries('ts/list0.ts')],
      [`#EXT-X-MAP:URI="${url}"`, ...entries('ts/list0.ts')],
      ['#EXT-X-STREAM-INF:BANDWIDTH=1', pathToFileURL(pathOf('ts/list.m3u8')).href],
    ];
    const { urlOf } = await serveFiles({
      ...lists.map((lines) => listOf(lines, '#EXT-X-ENDLIST')),
      'ts/list0.ts': readFileSync(path),
    });
    for (const index of lists.keys())
      await expect(decode(urlOf(`${index}`), { http: { retries: 0 } })).rejects.toThrow(/not an http|404/);
  });

  it('does not follow a playlist that poses as sound', async () => {
    writeFileSync(pathOf('ts/upload.mp3'), textOf('ts/list.m3u8'));
    for (const input of [pathOf('ts/upload.mp3'), readFileSync(pathOf('ts/list.m3u8'))])
      await expect(decode(input)).rejects.toThrow(/followed only from/);
  });

  it.each([
    ['FairPlay', 'METHOD=SAMPLE-AES,URI="skd://1",KEYFORMAT="com.apple.streamingkeydelivery"'],
    [
      'Widevine',
      'METHOD=SAMPLE-AES-CTR,URI="data:,",KEYFORMAT="urn:uuid:edef8ba9-79d6-4ace-a3c8-27dcd51d21ed"',
    ],
    ['SAMPLE-AES', 'METHOD=SAMPLE-AES,URI="key"'],
  ])('refuses %s by name', async (name, key) => {
    writeFileSync(pathOf('drm.m3u8'), listOf(`#EXT-X-KEY:${key}`, entries('ts/list0.ts')));
    await expect(decode(pathOf('drm.m3u8'))).rejects.toMatchObject({
      code: 'unsupported',
      message: expect.stringContaining(`DRM (${name})`),
    });
  });
});

it.each([
  (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  (text) => text.replaceAll('\n', ' \n\n').trim(),
  (text) => text.replace(/^list/gm, './%6cist').replace(/\.ts$/gm, '.ts?token=1'),
])('reads a playlist however it was saved, also in a join: %#', async (change) => {
  writeFileSync(pathOf('ts/saved.M3U8'), change(textOf('ts/list.m3u8')));
  expectSame(
    await decode((await concat([pathOf('ts/saved.M3U8')], { format: 'wav', sampleFormat: 'f32' })).blob),
  );
});

describe('writing', () => {
  const sound = sweep({ sampleRate: 48000, channels: 1, frames: 700_001 });
  const output = pathOf('out', 'talk "#1".m3u8');

  it('makes a stream that ffmpeg plays, and that has its exact length', async () => {
    const { size } = await convert(wavOf(sound), { output });
    const names = readdirSync(pathOf('out'));
    expect(names.map((name) => name.slice(10))).toEqual([
      '00000.m4s',
      '00001.m4s',
      '00002.m4s',
      'init.mp4',
      'm3u8',
    ]);
    expect(size).toBe(names.reduce((sum, name) => sum + readFileSync(pathOf('out', name)).length, 0));
    const got = await decode(output);
    expect([framesOf(got), snr(sound.channels, got.channels) > 25, (await probe(output)).duration]).toEqual([
      700_001,
      true,
      700_001 / 48000,
    ]);
    expectSame(await decode(output, { start: 12.5 }), { channels: slice(got, 600_000) });
    await convert(wavOf(sound), { output: pathOf('plain.m3u8') });
    // Some versions of ffmpeg play the encoder's delay.
    const theirs = readSound(pathOf('plain.m3u8'));
    expect(
      Math.max(...[0, 1024].map((delay) => snr(got.channels, [theirs.subarray(delay)]))),
    ).toBeGreaterThan(80);
  });

  it('leaves the old stream as it was when a job fails', async () => {
    const contents = () =>
      readdirSync(pathOf('out')).map((name) => [name, readFileSync(pathOf('out', name), 'hex')]);
    const before = contents();
    const filters = [{ configure: () => ({ process: (block) => [block], drain: () => null.fail }) }];
    await expect(convert(pathOf('sound.aac'), { output, lowLatency: true, filters })).rejects.toThrow(
      TypeError,
    );
    expect(contents()).toEqual(before);
    await expect(convert(wavOf(sound), { format: 'hls' })).rejects.toThrow(/must be a path/);
  });
});
