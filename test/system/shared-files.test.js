import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { decode } from '../../src/node/index.js';
import { ROOT } from '../support/cli.js';
import { SHARED } from '../support/system.js';

/** The one ADPCM file has its own test. */
const READABLE = '^(?!wav/adpcm\\.wav$)';

it.each(['field', 'corpus'])(
  'gives what %s/expected.tsv expects',
  (folder) => {
    const { stdout, status } = spawnSync(
      process.execPath,
      [`${SHARED}/tools/check-files.mjs`, `${SHARED}/${folder}`, READABLE],
      { cwd: ROOT, encoding: 'utf8' },
    );
    expect([stdout, status]).toEqual([expect.stringMatching(/^\d+ passed, 0 failed\n$/), 0]);
  },
  600_000,
);

it("ends corpus/wav/adpcm.wav where its 'fact' chunk says, without the padding that expected.tsv counts", async () => {
  const { decode: ffmpegDecode } = await import(`${SHARED}/tools/audio.mjs`);
  const file = `${SHARED}/corpus/wav/adpcm.wav`;
  const [ours] = (await decode(file)).channels;
  const { samples } = ffmpegDecode(file);
  expect([
    ours.length,
    ours.every((sample, i) => sample === samples[i]),
    samples.subarray(ours.length).some(Boolean),
  ]).toEqual([532_734, true, false]);
});
