import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { decode, mix, probe } from '../../src/node/index.js';
import { CLI } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { bytesOf, wavOf } from '../support/library.js';
import { noise, sweep } from '../support/signals.js';

const wav = wavOf(sweep({ frames: 2 * 44100 }), 16);
let cwd;
const run = (args, input) =>
  spawnSync(process.execPath, [CLI, ...(Array.isArray(args) ? args : args.split(' '))], {
    cwd,
    input,
    maxBuffer: 1 << 28,
  });

beforeEach(() => {
  cwd = mkdtempSync(join(tmpdir(), 'syncframe-'));
  writeFileSync(join(cwd, 'in.wav'), wav);
});
afterEach(() => rmSync(cwd, { recursive: true }));

describe('convert', () => {
  it('takes its options, and is silent away from a terminal', async () => {
    const { status, stdout, stderr } = run(
      'convert in.wav out.m4a --rate 16k --channels 1 --bitrate 24k --start .5 --end 0:01.75 --tag title=a=b',
    );
    expect([status, `${stdout}${stderr}`]).toEqual([0, '']);
    expect(await probe(join(cwd, 'out.m4a'))).toMatchObject({
      duration: 1.25,
      tracks: [{ sampleRate: 16000, channels: 1 }],
      tags: { title: 'a=b' },
    });
  });

  it.each(['lame.mp3', 'mono.opus', 'vorbis.ogg'])('loads the library for %s', async (name) => {
    writeFileSync(join(cwd, name), await fileOf(name));
    expect(JSON.parse(run(`convert ${name} re${name} --reencode --json`).stdout)).toMatchObject({
      duration: 2,
      tracks: [{ action: 'transcoded' }],
    });
  });

  it('reads and writes pipes', async () => {
    const { status, stdout } = run('convert - - --format m4a', wav);
    expect([status, (await decode(stdout)).duration]).toEqual([0, 2]);
  });

  it('replaces a file only with --force', () => {
    writeFileSync(join(cwd, 'out.wav'), 'old');
    const refused = run('convert in.wav out.wav');
    expect([refused.status, `${refused.stderr}`, readFileSync(join(cwd, 'out.wav'), 'utf8')]).toEqual([
      1,
      expect.stringContaining('--force'),
      'old',
    ]);
    expect([
      run('convert in.wav out.wav --force').status,
      Buffer.compare(readFileSync(join(cwd, 'out.wav')), wav),
    ]).toEqual([0, 0]);
  });

  it.each([
    ['convert in.wav', 2, /expected IN and OUT/],
    ['convert in.wav out.m4a --nope', 2, /no option --nope/],
    ['convert in.wav out.m4a --start 1:75', 2, /expected a time/],
    ['convert in.wav out.m4a --bitrate', 2, /needs a value/],
    ['convert in.wav out.xyz', 2, /cannot write "xyz"/],
    ['convert in.wav -', 2, /--format/],
    ['transcode', 2, /no command/],
    ['convert none.wav out.m4a', 1, /none\.wav: .*no such file/],
    ['convert in.wav none/out.m4a', 1, /no such folder/],
    ['convert in.wav out.m4a --copy', 1, /cannot be copied/],
  ])('`%s` exits with %i and leaves nothing', (args, code, message) => {
    const { status, stderr } = run(args);
    expect([status, `${stderr}`, readdirSync(cwd)]).toEqual([
      code,
      expect.stringMatching(message),
      ['in.wav'],
    ]);
  });

  it('exits with 130 and leaves nothing when interrupted', async () => {
    const child = spawn(process.execPath, [CLI, 'convert', '-', 'out.m4a'], { cwd });
    child.stdin.on('error', () => undefined).write(wav.subarray(0, 100_000));
    await vi.waitFor(() => expect(readdirSync(cwd).length).toBe(2), 20_000);
    child.kill('SIGINT');
    expect([(await once(child, 'exit'))[0], readdirSync(cwd)]).toEqual([130, ['in.wav']]);
  });

  it('loses nothing from a pipe that is faster than its threads', () => {
    const long = wavOf(noise({ frames: 100 * 44100 }), 16);
    writeFileSync(join(cwd, 'long.wav'), long);
    const [piped, read] = [
      run('convert - - --format aac --threads 2', long),
      run('convert long.wav - --format aac'),
    ];
    expect([piped.status, piped.stdout.length > 1e6, piped.stdout.equals(read.stdout)]).toEqual([
      0,
      true,
      true,
    ]);
  });

  it('writes the same bytes on any number of threads', () => {
    writeFileSync(join(cwd, 'long.wav'), wavOf(noise({ frames: 200 * 44100 }), 16));
    const outputs = [1, 2, 3].map(
      (threads) => run(`convert long.wav - --format aac --threads ${threads}`).stdout,
    );
    expect([
      outputs[0].length > 3e6,
      Buffer.compare(outputs[0], outputs[1]),
      Buffer.compare(outputs[0], outputs[2]),
    ]).toEqual([true, 0, 0]);
  });
});

describe('probe', () => {
  it("prints JSON, and never a tag's control characters", () => {
    const title = 'a\x1b[2J\x9b\u202eb';
    run(['convert', 'in.wav', 'out.flac', '--tag', `title=${title}`]);
    const [text, json] = [`${run('probe out.flac').stdout}`, `${run('probe out.flac --json').stdout}`];
    expect(JSON.parse(json)).toMatchObject({ format: 'flac', duration: 2, tags: { title } });
    expect([...(text + json)].filter((character) => '\x1b\x9b\u202e'.includes(character))).toEqual([]);
  });
});

it('--help has examples', () => {
  expect(`${run('convert --help').stdout}`).toContain('syncframe convert note.amr note.m4a');
});

describe('editing', () => {
  const succeed = (args, input) => {
    const { status, stdout, stderr } = run(args, input);
    expect([status, String(stderr)]).toEqual([0, '']);
    return stdout;
  };
  const durationOf = async (name) => (await probe(join(cwd, name))).duration;

  it('mixes with a value for each input, as the library does', async () => {
    succeed(
      'mix in.wav - out.wav --at ,0.5 --gain=-3,-12dB --end ,0.25 --loop=no,yes --duck=,-6 --fade-out 1',
      wav,
    );
    const inputs = [
      { input: wav, gain: -3 },
      { input: wav, at: 0.5, gain: -12, end: 0.25, loop: true, duck: -6 },
    ];
    const { blob } = await mix(inputs, { format: 'wav', fadeOut: 1 });
    expect(readFileSync(join(cwd, 'out.wav')).equals(await bytesOf(blob))).toBe(true);
    expect(run('mix in.wav bad.wav --at 1,2').status).toBe(2);
  });

  it('joins files and playlists', async () => {
    writeFileSync(join(cwd, 'list.m3u'), 'in.wav\nin.wav\n');
    succeed('concat list.m3u in.wav out.m4a --crossfade 0.25 --start ,1');
    expect(await durationOf('out.m4a')).toBe(4.5);
  });

  it('changes speed, normalizes, and measures the result', async () => {
    succeed('convert in.wav out.wav --speed 2 --pitch -3 --normalize=-16 --skip-silence');
    expect(await durationOf('out.wav')).toBe(1);
    expect(JSON.parse(succeed('probe out.wav --loudness --json')).loudness.integrated).toBeCloseTo(-16, 1);
    expect(String(succeed('probe out.wav --loudness'))).toMatch(/loudness -16.0 LUFS/);
    expect(run('convert in.wav bad.wav --speed 9').status).toBe(2);
  });

  it('reads raw samples', async () => {
    succeed('convert - out.flac --raw s16,44100,2', wav.subarray(44));
    expect(await decode(join(cwd, 'out.flac'))).toEqual(await decode(wav));
  });

  it('writes a waveform as JSON or SVG', () => {
    expect(JSON.parse(succeed('waveform in.wav - --points 3')).peaks).toEqual(
      Array(3).fill(expect.closeTo(0.4, 3)),
    );
    succeed('waveform in.wav out.svg --width 300');
    expect(readFileSync(join(cwd, 'out.svg'), 'utf8')).toMatch(/^<svg [^>]*width="300"/);
    expect([run('waveform in.wav out.svg').status, run('waveform in.wav out.png').status]).toEqual([1, 2]);
  });

  it('muxes, and repairs a recording without its index', async () => {
    succeed('convert in.wav in.m4a');
    succeed('mux in.m4a in.wav out.mp4 --at 0,1');
    expect((await probe(join(cwd, 'out.mp4'))).tracks.map(({ codec }) => codec)).toEqual(['aac', 'aac']);
    const whole = Buffer.from(await fileOf('lc.m4a'));
    writeFileSync(join(cwd, 'good.m4a'), whole);
    writeFileSync(join(cwd, 'cut.m4a'), whole.subarray(0, whole.lastIndexOf('moov') - 4));
    succeed('repair cut.m4a fixed.m4a --like good.m4a --quiet');
    expect(await durationOf('fixed.m4a')).toBeCloseTo(2, 1);
  });
});
