// Stretching and loudness on real sound, beside native ffmpeg's filters.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { convert, decode, probe } from '../../src/node/index.js';
import { envelopeError, spectralError } from '../support/spectra.js';
import { run, scratchFolder, SHARED } from '../support/system.js';

const pathOf = scratchFolder();
const clipAt = (name) => join(SHARED, 'clips', name);
const CLIPS = readdirSync(clipAt('')).filter((name) => name.endsWith('.flac'));

it.each(CLIPS)('measures %s within 0.1 of ebur128', async (name) => {
  const filter = ['-af', 'ebur128=peak=true:framelog=verbose'];
  const summary = run('ffmpeg', ['-i', clipAt(name), ...filter, '-f', 'null', '-'])
    .split('Summary')
    .at(-1);
  const { loudness } = await probe(clipAt(name), { loudness: true });
  for (const [key, label] of Object.entries({ integrated: 'I', range: 'LRA', truePeak: 'Peak' }))
    expect(
      Math.abs(loudness[key] - new RegExp(`${label}: +(\\S+)`).exec(summary)[1]),
      key,
    ).toBeLessThanOrEqual(0.1);
});

describe.each(['speech-1.flac', 'speech-2.flac', 'castanets.flac', 'orchestra.flac', 'pop.flac'])(
  '%s',
  (name) => {
    it.each([0.5, 0.8, 1.5])(
      'keeps its spectra and envelope at %d× no more than 0.5 dB behind atempo and rubberband',
      async (speed) => {
        const [input, output] = [pathOf('in.wav'), pathOf('out.wav')];
        await convert(clipAt(name), { output: input, channels: 1, end: 8 });
        const samplesOf = async (file, options) => (await decode(file, options)).channels[0];
        const wanted = await samplesOf(input);
        const errorsOf = (got) => [spectralError(wanted, got, speed), envelopeError(wanted, got, speed)];
        const ours = errorsOf(await samplesOf(input, { speed }));
        for (const filter of [`atempo=${speed}`, `rubberband=tempo=${speed}`]) {
          run('ffmpeg', ['-y', '-i', input, '-af', filter, output]);
          errorsOf(await samplesOf(output)).forEach((error, index) =>
            expect(ours[index], filter).toBeLessThan(error + 0.5),
          );
        }
      },
    );
  },
);
