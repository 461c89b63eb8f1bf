import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { decode } from '../../src/node/index.js';
import { CLI } from '../support/cli.js';
import { framesOf, wavOf } from '../support/library.js';
import { music, noise, snr, synthesise } from '../support/signals.js';
import { run, scratchFolder, SHARED } from '../support/system.js';

const pathOf = scratchFolder();
const convert = (...args) => run(process.execPath, [CLI, 'convert', '--force', ...args]);

function written(sound, name, ...options) {
  writeFileSync(pathOf('in.wav'), wavOf(sound));
  convert(pathOf('in.wav'), pathOf(name), ...options);
  return pathOf(name);
}

it.each([
  ['corpus/amr/nb-12.2k.amr', 'note.m4a'],
  ['corpus/amr/nb-12.2k.amr', 'note.mp4', '--copy'],
  ['corpus/amr/sample_wb.amr', 'note.3gp'],
  ['corpus/aac/mp4parser-sample.aac', 'radio.m4a'],
  ['corpus/wav/sample.wav', 'song.m4a', '--bitrate', '128k'],
  ['corpus/mp4-audio/test-pod.m4a', 'talk.wav', '--rate', '16000', '--channels', '1'],
  [
    'corpus/mp4-audio/tones_afconvert_44100_stereo_aac_he.m4a',
    'cut.m4a',
    '--start',
    '1.2',
    '--end',
    '0:01.75',
  ],
])(
  'ffmpeg reads %s as %s without a warning, and with the same samples as we do',
  async (input, output, ...options) => {
    convert(`${SHARED}/${input}`, pathOf(output), ...options);
    const { decode: ffmpegDecode } = await import(`${SHARED}/tools/audio.mjs`);
    const { samples, channels } = ffmpegDecode(pathOf(output));
    const [ours] = (await decode(pathOf(output))).channels;
    expect(
      run('ffmpeg', ['-v', 'warning', '-guess_layout_max', 0, '-i', pathOf(output), '-f', 'null', '-']),
    ).toBe('');
    expect(snr([ours], [samples.filter((_, i) => i % channels === 0)])).toBeGreaterThan(80);
  },
);

it.each(['afconvert_44100_stereo_aac_he', 'nero_44100_stereo_aac_he2'])(
  'ffmpeg reads a copy of the HE-AAC in %s as it reads the original',
  (name) => {
    const original = `${SHARED}/corpus/mp4-audio/tones_${name}.m4a`;
    const digestOf = (file) => run('ffmpeg', ['-v', 'warning', '-i', file, '-f', 'md5', '-']);
    convert(original, pathOf('copy.m4a'));
    expect(digestOf(pathOf('copy.m4a'))).toBe(digestOf(original));
  },
);

describe.each(['16k', '128k', '500k'])('faad accepts AAC at %s of', (bitrate) => {
  it.each([
    ['silence', synthesise({}, () => 0)],
    ['a full-scale square wave', synthesise({}, (t) => Math.sign(Math.sin(2000 * t)))],
    ['white noise', noise({}, 1, 1)],
    ['one sample', noise({ frames: 1 })],
    ['5.1', music({ channels: 6 })],
  ])('%s', (_name, sound) => {
    const file = written(sound, 'out.m4a', '--bitrate', bitrate, '--quiet');
    expect(run('faad', ['-o', pathOf('out.wav'), file])).not.toMatch(
      /error|warning(?!: channels are reordered)/i,
    );
  });
});

describe.each([1, 30011, 200_000])("each format's own decoder finds %i frames in", (frames) => {
  it.each([
    ['out.mp3', 'mpg123', (file, raw) => ['-q', '-O', raw, file]],
    ['out.opus', 'opusdec', (file, raw) => ['--quiet', '--rate', 48000, file, raw]],
    ['out.ogg', 'oggdec', (file, raw) => ['-Q', '-R', '-o', raw, file]],
    [
      'out.flac',
      'flac',
      (file, raw) => ['-dsf', '--force-raw-format', '--endian=little', '--sign=signed', '-o', raw, file],
    ],
  ])('%s', (name, program, args) => {
    const sound = music({ sampleRate: 48000, frames });
    const file = written(sound, name, ...(name === 'out.flac' ? ['--sample-format', 's16'] : []));
    expect(run(program, args(file, pathOf('out.raw')))).toBe('');
    expect(statSync(pathOf('out.raw')).size).toBe(4 * framesOf(sound));
  });
});

it.each([
  ['opusinfo', 'out.opus'],
  ['ogginfo', 'out.ogg'],
])('%s finds nothing to warn of', (program, name) => {
  expect(
    run(program, [written(music({ frames: 200_000 }), name, '--tag', `lyrics=${'la '.repeat(30_000)}`)]),
  ).not.toMatch(/warning/i);
});

it('reads the 32-bit FLAC that flac writes', async () => {
  const sound = music();
  run('flac', [
    '--silent',
    '--force',
    '-o',
    pathOf('deep.flac'),
    written(sound, 'deep.wav', '--sample-format', 's32'),
  ]);
  expect(snr(sound.channels, (await decode(readFileSync(pathOf('deep.flac')))).channels)).toBeGreaterThan(
    150,
  );
});
