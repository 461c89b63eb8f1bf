export { allocate, free } from './heap';
export { bestAlignment, makeGuide } from './effects/alignment';
export { clean } from './effects/clean';
export { addGrain, createVocoder, freeVocoder } from './effects/vocoder';
