export { allocate, free } from './heap';
export { unpackSamples } from './dsp/unpack-samples';
export { addShortStereo } from './effects/add-stored';
export { clean } from './effects/clean';
export { firstAbove, lastAbove, summarise } from './effects/measure';
export { addRamped, clip, ramp, toInt16 } from './effects/ramp';
