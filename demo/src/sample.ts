import { convert } from 'syncframe/browser';

const RATE = 44100;
const BEAT = 0.375;
/** Semitones above 220 Hz. */
const TUNE = [
  0, 7, 12, 15, 19, 15, 12, 7, -4, 3, 8, 12, 15, 12, 8, 3, -2, 5, 10, 14, 17, 14, 10, 5, 0, 7, 12,
];

/** A few bars of plucked notes, for a visitor who has no file at hand. */
export async function sampleFile(): Promise<File> {
  const samples = new Float32Array(Math.round((TUNE.length * BEAT + 2) * RATE));
  TUNE.forEach((semitones, beat) => {
    const [first, step] = [
      Math.round(beat * BEAT * RATE),
      (2 * Math.PI * 220 * 2 ** (semitones / 12)) / RATE,
    ];
    const level = beat % 4 === 0 ? 0.35 : 0.18;
    for (let i = 0; i < 2 * RATE; i++) {
      const decay = Math.exp((-3.5 * i) / RATE);
      samples[first + i] +=
        level * Math.min(1, i / 200) * decay * Math.sin(step * i + decay * Math.sin(2 * step * i));
    }
  });
  const { blob } = await convert({ sampleRate: RATE, channels: [samples] }, { format: 'wav' });
  return new File([blob], 'Sample.wav');
}
