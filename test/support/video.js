// Generated clips, and ffmpeg's reading of their pictures.
import { ffmpeg } from './ffmpeg.js';
import { wavOf } from './library.js';
import { sweep } from './signals.js';

export const FPS = 10;
export const CLIP_SECONDS = 3;
const X264 = [
  '-c:v',
  'libx264',
  '-g',
  FPS,
  '-bf',
  2,
  '-b_strategy',
  0,
  '-sc_threshold',
  0,
  '-pix_fmt',
  'yuv420p',
];
const AAC = ['-c:a', 'aac', '-aac_pns', 0];

export const CLIPS = {
  'h264.mp4': [...X264, ...AAC],
  'negative.mp4': [...X264, ...AAC, '-movflags', 'negative_cts_offsets'],
  'fragments.mp4': [...X264, ...AAC, '-movflags', 'frag_keyframe+empty_moov'],
  'h264.mkv': [...X264, ...AAC],
  'h264.ts': [...X264, ...AAC],
  // Its clock passes 2^33 after a second.
  'wrapping.ts': [...X264, ...AAC, '-output_ts_offset', 2 ** 33 / 90000 - 2.4],
  'mpeg4.mp4': ['-c:v', 'mpeg4', '-g', FPS, '-bf', 1, ...AAC],
  'h263.3gp': ['-c:v', 'h263', '-s', 'sqcif', '-g', FPS, ...AAC],
  'vp8.webm': ['-c:v', 'libvpx', '-g', FPS, '-c:a', 'libvorbis'],
};

const made = new Map();

/** A test pattern with a sweep. `args` replaces those of a clip in `CLIPS`. */
export function clipOf(name, args = CLIPS[name]) {
  const sound = wavOf(sweep({ sampleRate: 48000, channels: 1, frames: CLIP_SECONDS * 48000 }));
  const inputs = ['-f', 'lavfi', '-i', `testsrc=s=90x50:r=${FPS}:d=${CLIP_SECONDS}`, '-i', 'sound'];
  if (!made.has(name))
    made.set(
      name,
      ffmpeg([...inputs, ...args, name], { sound }).then(({ bytes }) => bytes),
    );
  return made.get(name);
}

/** ffmpeg's `{ digests, times, warnings }` of a file's pictures. Times are seconds from the file's start. */
export async function picturesOf(file) {
  const args = [
    '-i',
    'input',
    '-map',
    '0:v:0',
    '-fps_mode',
    'passthrough',
    '-enc_time_base',
    '1/1000',
    '-f',
    'framemd5',
    'out',
  ];
  const { bytes, warnings } = await ffmpeg(args, { input: file });
  const rows = new TextDecoder()
    .decode(bytes)
    .split('\n')
    .filter((line) => /^\d/.test(line))
    .map((line) => line.split(/,\s*/));
  return { digests: rows.map((row) => row[5]), times: rows.map((row) => row[2] / 1000), warnings };
}

/** What ffmpeg says of a file's streams and metadata. */
export async function ffmpegInfo(file) {
  const { warnings } = await ffmpeg(
    ['-v', 'info', '-export_xmp', 1, '-i', 'input', '-t', 0, '-f', 'ffmetadata', 'out'],
    { input: file },
  );
  return warnings.join('\n');
}

/** The types of a file's top-level boxes, without `free`. */
export function topBoxes(file) {
  const bytes = Buffer.from(file);
  const types = [];
  for (
    let at = 0;
    at < bytes.length;
    at += bytes.readUInt32BE(at) === 1 ? Number(bytes.readBigUInt64BE(at + 8)) : bytes.readUInt32BE(at)
  )
    types.push(bytes.toString('latin1', at + 4, at + 8));
  return types.filter((type) => type !== 'free');
}
