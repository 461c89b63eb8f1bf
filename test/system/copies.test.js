import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, it } from 'vitest';
import { convert, Mp4Muxer, openSource, probe } from '../../src/node/index.js';
import { readPackets } from '../support/stages.js';
import { run, scratchFolder, SHARED } from '../support/system.js';

const pathOf = scratchFolder();
const CORPUS = `${SHARED}/corpus`;
const filesIn = (folder) => readdirSync(`${CORPUS}/${folder}`).map((name) => `${folder}/${name}`);
const ffmpegOutput = (file, ...args) =>
  spawnSync('ffmpeg', ['-v', 'quiet', '-i', file, ...args, '-'], { maxBuffer: 1 << 28 }).stdout;
const picturesOf = (file) =>
  `${ffmpegOutput(file, '-map', '0:v:0', '-fps_mode', 'passthrough', '-f', 'framemd5')}`.match(/\w{32}$/gm);
const soundOf = (file) => ffmpegOutput(file, '-map', '0:a:0', '-f', 's16le');
const packetsOf = (file) =>
  run('ffprobe', [
    '-v',
    'quiet',
    '-show_data_hash',
    'md5',
    '-show_entries',
    'packet=data_hash',
    '-of',
    'csv',
    file,
  ]);

describe.each(['video', 'ts', 'dolby'].flatMap(filesIn))('%s', (name) => {
  const file = `${CORPUS}/${name}`;

  it.each([false, true])('is copied to MP4, fragmented: %s', async (fragmented) => {
    const output = pathOf('copy.mp4');
    const { tracks } = await convert(file, { output, copy: true, fragmented });
    expect(
      tracks.filter(({ action, input }) => action !== 'copied' && !(fragmented && input.auxiliary)),
    ).toEqual([]);
    if (tracks.some(({ input }) => input.type === 'video')) {
      const [wanted, got] = [picturesOf(file), picturesOf(output)];
      // In fragments, ffmpeg shows what an edit hides.
      expect(fragmented ? got.join() : got).toEqual(
        fragmented ? expect.stringContaining(wanted.join()) : wanted,
      );
    }
    const codec = tracks.find(({ input }) => input.type === 'audio')?.input.codec;
    if (codec === 'ac4') {
      expect(packetsOf(output)).toBe(
        packetsOf(name.endsWith('.mp4') ? file : `${CORPUS}/dolby/sample_ac4.mp4`),
      );
    } else if (codec === 'amr-nb') {
      // ffmpeg decodes only the first frame of a sample that has several.
      expect(ffmpegOutput(output, '-vn', '-c', 'copy', '-f', 'amr')).toEqual(
        ffmpegOutput(file, '-vn', '-c', 'copy', '-f', 'amr'),
      );
    } else if (codec) {
      // Two of the AC-3 streams end in a part of a frame, which ffmpeg makes a whole one of.
      const wanted = soundOf(file).subarray(0, /sample.ac3(\.ts)?$/.test(name) ? -2 * 6 * 1536 : undefined);
      expect(wanted.length > 0 && soundOf(output).includes(wanted)).toBe(true);
    }
  });
});

/** How Media3's count and bytes differ from a track's own. */
const MEDIA3_DIFFERENCES = {
  'sample.ac3': ([count, bytes]) => [count - 1, bytes],
  // It counts the bytes of a last frame that is cut off.
  'sample_ac3.ts': ([count, bytes]) => [count, bytes + 993],
  'sample_dthd.mp4': ([count, bytes]) => [Math.ceil(count / 16), bytes],
  ...Object.fromEntries(
    ['', '_fragmented', '_level4'].map((kind) => [
      `sample_ac4${kind}.mp4`,
      ([count, bytes]) => [count, bytes + 7 * count],
    ]),
  ),
};

it.each(filesIn('dumps'))("counts the packets and bytes of Media3's %s", async (dump) => {
  const name = basename(dump, '.dump');
  const file = ['video', 'ts', 'dolby', 'amr'].flatMap(filesIn).find((other) => basename(other) === name);
  const stated = [
    ...readFileSync(`${CORPUS}/${dump}`, 'utf8').matchAll(
      /total output bytes = (\d+)\s+sample count = ([1-9]\d*)/g,
    ),
  ];
  const { tracks } = await probe(`${CORPUS}/${file}`, { packets: true });
  const counted = tracks
    .filter(({ auxiliary }) => !auxiliary)
    .map(({ packets }) => [packets.length, packets.reduce((sum, { size }) => sum + size, 0)]);
  expect(counted.map(MEDIA3_DIFFERENCES[name] ?? ((same) => same))).toEqual(
    stated.map(([, bytes, count]) => [+count, +bytes]),
  );
});

it.each([
  ['dolby/sample.ac4', 'dolby/sample_ac4.mp4'],
  ['dolby/sample_eac3joc.ec3', 'dolby/sample_eac3joc.mp4'],
])('makes the config that Dolby made of %s', async (...names) => {
  const [raw, muxed] = await Promise.all(names.map((name) => openSource(readFileSync(`${CORPUS}/${name}`))));
  expect(raw.tracks[0].config).toEqual(new Uint8Array(muxed.tracks[0].config));
});

describe.each(['bbb_800x640_768kbps_30fps_vp9.mp4', 'sample_av1.mp4', 'sample_with_colr_mdcv_and_clli.mp4'])(
  '%s',
  (name) => {
    const file = `${CORPUS}/video/${name}`;

    it('goes through WebM and back with the same pictures', async () => {
      await convert(file, { output: pathOf('out.webm') });
      await convert(pathOf('out.webm'), { output: pathOf('back.mp4') });
      expect(run('ffmpeg', ['-v', 'warning', '-i', pathOf('out.webm'), '-f', 'null', '-'])).toBe('');
      expect([picturesOf(pathOf('out.webm')), picturesOf(pathOf('back.mp4'))]).toEqual([
        picturesOf(file),
        picturesOf(file),
      ]);
    });

    it("gets its config from its first picture, as ffmpeg's has it", async () => {
      const source = await openSource(readFileSync(file));
      const { codec, width, height, config } = source.tracks[0];
      const muxer = new Mp4Muxer(pathOf('bare.mp4'));
      await muxer.writeSample(muxer.addTrack({ type: 'video', codec, width, height }), {
        data: (await readPackets(source))[0].data,
        timestamp: 0,
        key: true,
      });
      await muxer.finish();
      expect(
        (await openSource(readFileSync(pathOf('bare.mp4')))).tracks[0].config.subarray(
          0,
          4 + 6 * (codec === 'vp9'),
        ),
      ).toEqual(config.subarray(0, 4 + 6 * (codec === 'vp9')));
    });
  },
);
