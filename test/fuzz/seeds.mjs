// Short generated files of every kind that is read. They are kept in build/, since making them takes a while.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { convert } from '../../dist/node.js';
import { ROOT } from '../support/cli.js';
import { ffmpeg, ffmpegEncode } from '../support/ffmpeg.js';
import { KINDS } from '../support/files.js';
import { music } from '../support/signals.js';

const TAGS = {
  title: 'Tïtle 曲',
  track: '1/2',
  cover: { mimeType: 'image/png', data: Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10) },
  chapters: [
    { title: 'One', start: 0, end: 0.1 },
    { title: 'Two', start: 0.1, end: 0.2 },
  ],
};
const MORE_KINDS = { 'raw.thd': { args: ['-strict', -2], sampleRate: 48000 } };
const VIDEOS = {
  'h264.mp4': [],
  'h264.ts': [],
  'h264.mkv': [],
  'fragments.mp4': ['-movflags', 'frag_keyframe+empty_moov'],
  'mpeg4.mov': ['-c:v', 'mpeg4'],
  'vp8.webm': ['-c:v', 'libvpx', '-c:a', 'libvorbis'],
};

/** ADTS at half the rate, with an SBR fill element of arbitrary bits before each frame's end: there is no HE-AAC encoder at hand. */
function withSbr(adts) {
  const frames = [];
  for (let at = 0, size; at < adts.length; at += size) {
    size = ((adts[at + 3] & 3) << 11) | (adts[at + 4] << 3) | (adts[at + 5] >> 5);
    const bits = [...adts.subarray(at + 7, at + size)]
      .map((byte) => byte.toString(2).padStart(8, '0'))
      .join('')
      .replace(/1110*$/, '');
    // ID_FIL, 14 bytes, EXT_SBR_DATA, and a header with usual frequencies.
    const fill = `110${'1110'}${'1101'}1${'1'}${'0101'}${'1001'}${'000'}0000`.padEnd(
      7 + 14 * 8,
      (at * 2654435761).toString(2).replace(/11/g, '00'),
    );
    const body = `${bits}${fill}111`.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2));
    const [header, length] = [[...adts.subarray(at, at + 7)], body.length + 7];
    header.splice(3, 3, (header[3] & 0xfc) | (length >> 11), (length >> 3) & 255, ((length & 7) << 5) | 31);
    frames.push(...header, ...body);
  }
  return Uint8Array.from(frames);
}

async function makeSeeds(folder) {
  const put = (name, bytes) => writeFileSync(join(folder, name), bytes);
  const soundOf = (sampleRate, channels) =>
    music({ sampleRate, channels, frames: Math.round(sampleRate / (channels > 2 ? 10 : 4)) });
  for (const [name, { args, sampleRate = 44100, channels = 2 }] of Object.entries({
    ...KINDS,
    ...MORE_KINDS,
  }))
    put(name, await ffmpegEncode(soundOf(sampleRate, channels), name, args));
  for (const [name, args] of Object.entries(VIDEOS)) {
    const inputs = ['testsrc=s=32x32:r=10:d=0.6', 'sine=d=0.6'].flatMap((source) => [
      '-f',
      'lavfi',
      '-i',
      source,
    ]);
    put(name, (await ffmpeg([...inputs, '-g', 3, '-pix_fmt', 'yuv420p', ...args, name])).bytes);
  }
  for (const format of ['m4a', 'mp3', 'flac', 'opus', 'webm', 'wav', 'amr', 'aac'])
    await convert(soundOf(22050, 1), { output: join(folder, `ours.${format}`), tags: TAGS });
  await convert(join(folder, 'ours.amr'), { output: join(folder, 'ours.3gp') });
  await convert(soundOf(24000, 2), { output: join(folder, 'stereo.aac') });
  for (const name of ['ours.aac', 'stereo.aac']) {
    const plain = await convert(join(folder, name), { format: 'aac', noTags: true });
    put(`sbr-${name}`, withSbr(new Uint8Array(await plain.blob.arrayBuffer())));
  }
  const inline = (name) => `#EXTINF:0.3,\ndata:;base64,${readFileSync(join(folder, name), 'base64')}`;
  const lines = [
    '#EXTM3U',
    '#EXT-X-TARGETDURATION:1',
    inline('adts.ts'),
    inline('adts.ts'),
    '#EXT-X-DISCONTINUITY',
    inline('fragments.m4a'),
    inline('stereo.aac'),
    '#EXT-X-ENDLIST',
  ];
  put('list.m3u8', lines.join('\n'));
}

export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();

export async function seedFiles() {
  const folder = `${ROOT}build/fuzz-seeds`;
  if (!existsSync(folder)) {
    mkdirSync(`${ROOT}build`, { recursive: true });
    const unfinished = mkdtempSync(folder);
    await makeSeeds(unfinished);
    renameSync(unfinished, folder);
  }
  return filesIn(folder);
}
