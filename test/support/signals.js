// Generated sound, as `{ sampleRate, channels: Float32Array[] }`, and measures of it.

/** A seeded generator of numbers in [0, 1). */
export function random(seed) {
  let state = (seed * 2654435761 + 1) >>> 0;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** `Type.from({ length }, …)`, several times as fast. */
export function tabulate(Type, length, valueAt) {
  const values = new Type(length);
  for (let i = 0; i < length; i++) values[i] = valueAt(i);
  return values;
}

/** The channels' samples in turn, each through `convert`. */
export function interleave(channels, Type = Float32Array, convert = (sample) => sample) {
  const samples = new Type(channels.length * channels[0].length);
  for (let i = 0, at = 0; at < samples.length; i++)
    for (let channel = 0; channel < channels.length; channel++) samples[at++] = convert(channels[channel][i]);
  return samples;
}

/** `sample(seconds, channel)` at every frame. */
export const synthesise = ({ sampleRate = 44100, channels = 2, frames = sampleRate }, sample) => ({
  sampleRate,
  channels: Array.from({ length: channels }, (_, channel) =>
    tabulate(Float32Array, frames, (i) => sample(i / sampleRate, channel)),
  ),
});

/** A rising tone that differs in every channel, so that a shift or a swap shows. */
export const sweep = (shape = {}) =>
  synthesise(shape, (t, channel) => 0.4 * Math.sin(2 * Math.PI * (200 + 130 * channel + 40 * t) * t));

export function noise(shape = {}, seed = 1, level = 0.5) {
  const next = random(seed);
  return synthesise(shape, () => level * (2 * next() - 1));
}

/** Signal-to-noise ratio in dB of `got` against `wanted` (arrays of channels), over `wanted`'s length. */
export function snr(wanted, got) {
  let signal = 0;
  let error = 0;
  wanted.forEach((samples, channel) => {
    for (let i = 0; i < samples.length; i++) {
      signal += samples[i] ** 2;
      error += (samples[i] - (got[channel][i] ?? 0)) ** 2;
    }
  });
  return error === 0 ? Infinity : 10 * Math.log10(signal / error);
}

/** Chords, drum-like bursts and a little hiss: enough to make a codec use all of its tools. */
export function music(shape = {}) {
  const next = random(7);
  return synthesise(shape, (t, channel) => {
    const root = 110 * 2 ** (((Math.floor(t * 2) * 5) % 12) / 12);
    let sample = 0;
    for (let partial = 1; partial <= 12; partial++)
      sample += (0.12 / partial) * Math.sin(2 * Math.PI * root * partial * t + (partial > 6 ? channel : 0));
    return sample + (2 * next() - 1) * (0.004 + 0.3 * Math.exp(-90 * (t % 0.37)));
  });
}
