export { allocate, free } from './heap';
export { createFftResampler, freeFftResampler, resampleWindows } from './dsp/fft-resampler';
export { createInterpolator, interpolate } from './dsp/interpolator';
