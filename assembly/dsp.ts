export { allocate, free } from './heap';
export { accumulate, amplify, mixRows } from './dsp/mix';
export { packSamples } from './dsp/pack-samples';
export { dither } from './dsp/quantise';
export { unpackSamples } from './dsp/unpack-samples';
