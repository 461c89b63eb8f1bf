// Measures of stretched sound against what it was made from.

/** In place, for a power of two of points. */
function fft(re, im) {
  const size = re.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) [re[i], re[j], im[i], im[j]] = [re[j], re[i], im[j], im[i]];
  }
  for (let half = 1; half < size; half *= 2) {
    for (let k = 0; k < half; k++) {
      const [cos, sin] = [Math.cos((Math.PI * k) / half), -Math.sin((Math.PI * k) / half)];
      for (let a = k, b = k + half; a < size; a += 2 * half, b += 2 * half) {
        const turnedRe = re[b] * cos - im[b] * sin;
        const turnedIm = re[b] * sin + im[b] * cos;
        re[b] = re[a] - turnedRe;
        im[b] = im[a] - turnedIm;
        re[a] += turnedRe;
        im[a] += turnedIm;
      }
    }
  }
}

/** The magnitudes of `size` samples around `middle`, under Hann's window. */
export function spectrumAt(samples, middle, size) {
  const re = new Float64Array(size);
  const im = new Float64Array(size);
  for (let i = 0, first = Math.round(middle) - size / 2; i < size; i++)
    re[i] = (samples[first + i] ?? 0) * (0.5 - 0.5 * Math.cos((2 * Math.PI * i) / size));
  fft(re, im);
  return re.subarray(0, size / 2).map((value, bin) => Math.sqrt(value ** 2 + im[bin] ** 2));
}

/** In dB, the power that lies more than 8 Hz from all of `tones`, over the whole. */
export function impurity(samples, sampleRate, tones) {
  const size = 32768;
  let [stray, all] = [0, 0];
  spectrumAt(samples, samples.length / 2, size).forEach((magnitude, bin) => {
    all += magnitude ** 2;
    if (tones.every((hertz) => Math.abs((bin * sampleRate) / size - hertz) > 8)) stray += magnitude ** 2;
  });
  return 10 * Math.log10(stray / all);
}

const rmsAt = (samples, middle, span) => {
  const part = samples.subarray(Math.max(0, Math.round(middle - span / 2)), Math.round(middle + span / 2));
  return [Math.sqrt(part.reduce((sum, sample) => sum + sample ** 2, 0) / span)];
};

function errorOver(input, speed, step, wantedAt, gotAt) {
  let [error, signal] = [0, 0];
  for (let at = step; at < input.length - step; at += step) {
    const got = gotAt(at / speed);
    wantedAt(at).forEach((value, i) => ((error += (value - got[i]) ** 2), (signal += value ** 2)));
  }
  return 10 * Math.log10(error / signal);
}

/** In dB, how far the output's short-time spectra are from the input's at the same points of the sound. */
export const spectralError = (input, output, speed, size = 2048) =>
  errorOver(
    input,
    speed,
    size,
    (at) => spectrumAt(input, at, size),
    (at) => spectrumAt(output, at, size),
  );

/** The same for the level over 1,024 frames. */
export const envelopeError = (input, output, speed) =>
  errorOver(
    input,
    speed,
    512,
    (at) => rmsAt(input, at, 1024),
    (at) => rmsAt(output, at, 1024 / speed),
  );
