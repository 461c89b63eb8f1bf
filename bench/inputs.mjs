// Makes the files that the jobs read, from the caller's clips or from generated sound.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { convert, decode } from '../dist/node.js';
import { interleave, music } from '../test/support/signals.js';

const RATE = 44100;
/** How `loadSound`'s bytes are read. */
export const RAW = { sampleRate: RATE, channels: 2, sampleFormat: 's16' };
const AMR_MAGIC = 6;
const AMR_BYTES_A_SECOND = 50 * 32;

/** Every readable file of `folder`, one after another, as interleaved 16-bit stereo. */
export async function loadSound(folder) {
  const names = folder ? readdirSync(folder).sort() : [];
  const clips = [];
  for (const name of names)
    clips.push(await decode(join(folder, name), { sampleRate: RATE, channels: 2 }).catch(() => undefined));
  const sounds = folder ? clips.filter(Boolean) : [music({ frames: 30 * RATE })];
  if (sounds.length === 0) throw new Error(`${folder} holds no sound.`);
  const toInteger = (sample) => Math.max(-32768, Math.min(32767, Math.round(sample * 32768)));
  return Buffer.concat(
    sounds.map(({ channels }) => Buffer.from(interleave(channels, Int16Array, toInteger).buffer)),
  );
}

function wavOf(samples) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const header = [
    'RIFF',
    words(36 + samples.length),
    'WAVEfmt ',
    words(16, 0x20001, RATE, 4 * RATE, 0x100004),
    'data',
    words(samples.length),
  ];
  return Buffer.concat([...header.map((part) => Buffer.from(part)), samples]);
}

export const loopAmr = (file, seconds) =>
  Buffer.concat([
    file.subarray(0, AMR_MAGIC),
    Buffer.alloc(AMR_BYTES_A_SECOND * seconds, file.subarray(AMR_MAGIC)),
  ]);

/** Writes the inputs to `folder`, with every length but the voice note's times `scale`. */
export async function makeInputs(folder, clips, scale) {
  const at = (name) => join(folder, name);
  writeFileSync(at('song.wav'), wavOf(Buffer.alloc(4 * RATE * 300 * scale, await loadSound(clips))));
  for (const name of ['song.m4a', 'song.aac', 'song.flac', 'song.mp3', 'song.opus'])
    await convert(at('song.wav'), { output: at(name) });
  writeFileSync(at('hour.aac'), Buffer.concat(Array(12).fill(readFileSync(at('song.aac')))));
  await convert(at('hour.aac'), { output: at('hour.m4a') });

  await convert(at('song.wav'), { output: at('voice.amr'), end: 90 });
  const voice = readFileSync(at('voice.amr'));
  for (const [name, seconds] of Object.entries({
    'note.amr': 10,
    'call.amr': 600 * scale,
    'hour.amr': 3600 * scale,
  }))
    writeFileSync(at(name), loopAmr(voice, seconds));
}
