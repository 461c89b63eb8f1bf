export { allocate, free } from './heap';
export { clean } from './effects/clean';
export { weigh } from './effects/k-weighting';
export { limit } from './effects/limiter';
export { createPhases, measurePeaks } from './effects/peaks';
