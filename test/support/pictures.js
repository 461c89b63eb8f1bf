// What the system's ffmpeg sees in a video.
import { execFileSync } from 'node:child_process';

const tool = (name, args) => execFileSync(name, ['-v', 'error', ...args.map(String)], { maxBuffer: 1 << 30 });

export const makeWithFfmpeg = (...args) => tool('ffmpeg', ['-y', ...args]);

/** `{ codec, width, height, times, keys, frames }`, upright. Frames have `bytes` a pixel: 1 is luma, 3 is RGB. */
export function readVideo(path, { filter = 'null', bytes = 1 } = {}) {
  const entries = 'stream=codec_name:frame=pts_time,key_frame';
  const { streams, frames } = JSON.parse(
    tool('ffprobe', ['-select_streams', 'v:0', '-show_entries', entries, '-of', 'json', path]),
  );
  const format = bytes === 1 ? 'pgm' : 'ppm';
  const all = tool('ffmpeg', [
    '-i',
    path,
    '-map',
    '0:v:0',
    '-vf',
    filter,
    '-fps_mode',
    'passthrough',
    '-c:v',
    format,
    '-pix_fmt',
    bytes === 1 ? 'gray' : 'rgb24',
    '-f',
    'image2pipe',
    '-',
  ]);
  const [header, width, height] = /^P\d\s(\d+) (\d+)\s255\s/.exec(all.toString('latin1', 0, 30));
  const size = header.length + width * height * bytes;
  return {
    codec: streams[0].codec_name,
    width: +width,
    height: +height,
    times: frames.map(({ pts_time }) => +pts_time),
    keys: frames.flatMap(({ key_frame }, index) => (key_frame ? index : [])),
    frames: Array.from({ length: all.length / size }, (_, index) =>
      all.subarray(index * size + header.length, (index + 1) * size),
    ),
  };
}

export function psnr(a, b) {
  if (a.length !== b.length) throw new Error(`the pictures have ${a.length} and ${b.length} bytes`);
  return 10 * Math.log10((255 ** 2 * a.length) / a.reduce((sum, level, at) => sum + (level - b[at]) ** 2, 0));
}

export const leastPsnr = (wanted, got) => Math.min(...got.map((frame, index) => psnr(wanted[index], frame)));

export function pixelAt({ width, frames }, index, x, y) {
  const at = 3 * (y * width + x);
  return [...frames[index].subarray(at, at + 3)];
}

/** The first audio track, at 48 kHz in mono, from the file's time 0. */
export function readSound(path) {
  const bytes = tool('ffmpeg', [
    '-i',
    path,
    '-map',
    '0:a:0',
    '-af',
    'aresample=48000:first_pts=0:min_comp=0.001:min_hard_comp=0.001',
    '-ac',
    1,
    '-f',
    'f32le',
    '-',
  ]);
  return new Float32Array(new Uint8Array(bytes).buffer);
}
