import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { convert, decode, mix, probe } from '../../src/node/index.js';
import { CLI } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { be32, convertBytes, framesOf, indexOf, join, wavOf } from '../support/library.js';
import { sweep } from '../support/signals.js';
import { scratchFolder } from '../support/system.js';
import { clipOf } from '../support/video.js';

const pathOf = scratchFolder();
const tagged = async (format) =>
  (await convertBytes(await fileOf('pcm.wav'), { format, tags: { lyrics: 'la'.repeat(500) } })).bytes;
const piped = async (name) => new Blob([await fileOf(name)]).stream();

it.each([
  ['tracks', 1, () => clipOf('h264.mp4')],
  ['tracks', 1, () => clipOf('h264.mkv')],
  ['channels', 5, () => fileOf('six.ogg')],
  ['sampleRate', 44099, () => fileOf('lame.mp3')],
  ['indexBytes', 500, () => fileOf('lc.m4a')],
  ['indexedPackets', 50, () => fileOf('lc.m4a')],
  ['indexedPackets', 5, () => fileOf('alac.caf')],
  ...['mp3', 'opus', 'webm', 'flac'].map((format) => ['tagBytes', 900, () => tagged(format)]),
  ['packetBytes', 50, () => fileOf('lc.m4a')],
  ['retainedBytes', 70_000, () => piped('alac-six.m4a')],
  ['decodedSamples', 170_000, () => fileOf('pcm.wav')],
  ['decodedSamples', 170_000, () => piped('lc.aac')],
])('names limits.%s when it is passed, in that job alone (%#)', async (name, most, make) => {
  const refusal = { code: 'limit', message: expect.stringContaining(`limits.${name}`) };
  await expect(decode(await make(), { limits: { [name]: most } })).rejects.toMatchObject(refusal);
  expect(framesOf(await decode(await make()))).toBeGreaterThan(80_000);
});

it('can be raised, from the command line and in a mix', async () => {
  const wide = wavOf(sweep({ channels: 100, frames: 500 }), 16);
  writeFileSync(pathOf('wide.wav'), wide);
  const status = (...flags) =>
    spawnSync(process.execPath, [CLI, 'probe', pathOf('wide.wav'), ...flags]).status;
  expect([status(), status('--limit', 'channels=100'), status('--limit', 'chanels=100')]).toEqual([1, 0, 2]);
  expect((await decode(wide, { limits: { channels: 100 } })).channels).toHaveLength(100);
  await expect(
    mix([await fileOf('six.wav')], { format: 'wav', limits: { channels: 2 } }),
  ).rejects.toMatchObject({ code: 'limit' });
});

it('reads past boxes and elements that are nested 100,000 deep', async () => {
  const depth = 100_000;
  const boxes = Array.from({ length: depth }, (_, level) => join(be32(8 * (depth - level)), 'udta'));
  const m4a = await fileOf('lc.m4a');
  const deep = join(m4a, Buffer.concat(boxes));
  deep.set(be32(deep.length - indexOf(m4a, 'moov') + 4), indexOf(m4a, 'moov') - 4);
  const elements = Array.from({ length: depth }, (_, level) =>
    join('\x67\xc8', be32(0x10000000 + 6 * (depth - level - 1))),
  );
  const tags = join(
    '\x12\x54\xc3\x67',
    be32(0x10000006 + 6 * depth),
    '\x73\x73',
    be32(0x10000000 + 6 * depth),
    Buffer.concat(elements),
  );
  expect([
    (await probe(deep)).duration,
    (await probe(join(await fileOf('live.webm'), tags))).duration,
  ]).toEqual([2, 2]);
});

it.each([
  ['stsz', 8, join(be32(1), be32(0x3ffffff)), 'first.m4a'],
  ['stsc', 16, be32(0x7fffffff), 'ima.mov'],
  ['trun', 4, join(be32(1), be32(0x3fffff)), 'fragments.m4a'],
  ['pakt', 4, join(be32(0), be32(0x3ffffff)), 'alac.caf'],
])("does not believe the count in '%s'", async (type, offset, claim, name) => {
  const file = (await fileOf(name)).slice();
  file.set(claim, indexOf(file, type) + offset);
  for (const input of [file, new Blob([file]).stream()]) {
    const before = process.memoryUsage().arrayBuffers;
    const outcome = await convert(input, { format: 'wav', end: 1 }).then(
      () => 'read',
      ({ name }) => name,
    );
    expect([
      ['read', 'SyncframeError'].includes(outcome),
      process.memoryUsage().arrayBuffers - before < 2e7,
    ]).toEqual([true, true]);
  }
});

it('says that Node cannot change video, and how to copy it', async () => {
  await expect(
    convert(await clipOf('h264.mp4'), { format: 'mp4', video: { width: 64 } }),
  ).rejects.toMatchObject({
    code: 'unsupported',
    message: expect.stringMatching(/needs WebCodecs.*copied/),
  });
});
