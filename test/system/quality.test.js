import { readdirSync, statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { convert, probe } from '../../src/node/index.js';
import { run, scratchFolder, SHARED } from '../support/system.js';

const pathOf = scratchFolder();
const CLIPS = readdirSync(`${SHARED}/clips`)
  .filter((name) => name.endsWith('.flac'))
  .map((name) => `${SHARED}/clips/${name}`);
const score = (original, coded) =>
  JSON.parse(run(process.execPath, [`${SHARED}/tools/nmr.mjs`, original, coded]));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

describe('AAC', () => {
  it.each([
    [64, -10.2, 4],
    [32, -5.1, 8],
  ])(
    "at %i kb/s a channel scores under %d and %d dB, and beats ffmpeg's on every clip in fewer bytes",
    async (kilobits, nmr, transient) => {
      const scores = [];
      for (const clip of CLIPS) {
        const bitrate = 1000 * kilobits * (await probe(clip)).tracks[0].channels;
        const [ours, theirs] = [pathOf('ours.m4a'), pathOf('theirs.m4a')];
        await convert(clip, { output: ours, bitrate });
        run('ffmpeg', ['-v', 'error', '-y', '-i', clip, '-vn', '-b:a', bitrate, theirs]);
        scores.push({ ours: score(clip, ours), theirs: score(clip, theirs) });
        expect(scores.at(-1).ours.nmr, clip).toBeLessThan(scores.at(-1).theirs.nmr);
        expect(statSync(ours).size, clip).toBeLessThanOrEqual(statSync(theirs).size);
      }
      const means = (who) =>
        ['nmr', 'transient'].map((measure) => +mean(scores.map((both) => both[who][measure])).toFixed(2));
      console.info(
        `${kilobits} kb/s a channel, nmr and transient: ours ${means('ours').join(', ')}; ffmpeg's ${means('theirs').join(', ')}`,
      );
      expect(means('ours')[0]).toBeLessThan(nmr);
      expect(means('ours')[1]).toBeLessThan(transient);
    },
    600_000,
  );
});

describe('FLAC', () => {
  it.each(CLIPS)('is no larger than flac -5 plus 1%, and passes its test: %s', async (clip) => {
    const [ours, theirs, wav] = [pathOf('ours.flac'), pathOf('theirs.flac'), pathOf('clip.wav')];
    await convert(clip, { output: wav, noTags: true });
    await convert(wav, { output: ours });
    run('flac', ['-5', '--silent', '--force', '--no-padding', '-o', theirs, wav]);
    expect(run('flac', ['--test', '--silent', '--warnings-as-errors', ours])).toBe('');
    expect(statSync(ours).size).toBeLessThanOrEqual(1.01 * statSync(theirs).size);
  });
});
