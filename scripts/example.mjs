// Writes example.wav, a few seconds of generated chimes, for trying the command line.
import { writeFileSync } from 'node:fs';

const RATE = 44100;
const NOTES = [523.25, 659.25, 783.99, 1046.5];

const samples = Int16Array.from({ length: 3 * RATE }, (_, frame) =>
  NOTES.reduce((sum, hertz, index) => {
    const age = frame / RATE - 0.3 * index;
    return age < 0 ? sum : sum + 9000 * Math.exp(-3 * age) * Math.sin(2 * Math.PI * hertz * age);
  }, 0),
);
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const format = words(16, 0x10001, RATE, 2 * RATE, 0x100002); // PCM, mono, 16 bits
const parts = [
  'RIFF',
  words(36 + samples.byteLength),
  'WAVEfmt ',
  format,
  'data',
  words(samples.byteLength),
  samples.buffer,
];
writeFileSync('example.wav', Buffer.concat(parts.map((part) => Buffer.from(part))));
