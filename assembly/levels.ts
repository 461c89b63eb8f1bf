export { allocate, free } from './heap';
export { clean } from './effects/clean';
export { firstAbove, lastAbove, summarise } from './effects/measure';
export { addRamped, clip, ramp, toInt16 } from './effects/ramp';
