// Whether a job's output is right, before its time counts.
import { decode, probe } from '../dist/node.js';

/** The level in dB of each second of a stretch. It is the same at any rate, and with a codec's delay. */
async function levels(file, start, speed = 1) {
  const part = { start, end: start + 8 * speed, sampleRate: Math.round(8000 / speed), channels: 1 };
  const [samples] = (await decode(file, part)).channels;
  return Array.from(
    { length: 8 },
    (_, i) =>
      10 *
      Math.log10(
        1 + samples.subarray(8000 * i, 8000 * (i + 1)).reduce((sum, sample) => sum + sample ** 2, 0),
      ),
  );
}

/** Throws unless the output has the input's length, and its sound at both ends. */
export async function check(tool, input, output, { start = 0, end, speed = 1 } = {}) {
  const wanted = ((end ?? (await probe(input)).duration) - start) / speed;
  const { duration } = await probe(output);
  if (Math.abs(duration - wanted) > (tool === 'syncframe' ? 1e-4 : 0.3))
    throw new Error(`${tool} wrote ${duration} s, not ${wanted}.`);
  for (const at of [0, wanted - 9]) {
    const [before, after] = [await levels(input, start + at * speed, speed), await levels(output, at)];
    const miss = before.reduce((sum, level, i) => sum + Math.abs(level - after[i]), 0) / before.length;
    if (!(miss < 1.5))
      throw new Error(`${tool} wrote the wrong sound at ${at} s: its level is off by ${miss} dB.`);
  }
}
