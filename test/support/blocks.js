// Sound in blocks, for processors and mixers.
import { AudioProcessingPipeline } from '../../src/index.js';
import { framesOf, slice } from './library.js';

/** `sound` in blocks of the given lengths, over and over. */
export function* blocksOf(sound, lengths = [Infinity]) {
  for (let at = 0, turn = 0; at < framesOf(sound); at += lengths[turn++ % lengths.length])
    yield { sampleRate: sound.sampleRate, channels: slice(sound, at, at + lengths[turn % lengths.length]) };
}

/** The blocks' arrays end to end, for each of `count` channels. */
export const joined = (blocks, count = blocks[0].channels.length) =>
  Array.from({ length: count }, (_, channel) => {
    const Samples = blocks[0]?.channels[0].constructor ?? Float32Array;
    const samples = new Samples(blocks.reduce((sum, block) => sum + framesOf(block), 0));
    blocks.reduce((at, block) => (samples.set(block.channels[channel], at), at + framesOf(block)), 0);
    return samples;
  });

/** All that a pipeline or a mixer has to give for now. */
export function takeOutput(from, most) {
  const blocks = [];
  for (let block; (block = from.getOutput(most));) blocks.push(block);
  return blocks;
}

export async function processed(processors, sound, lengths) {
  const pipeline = new AudioProcessingPipeline(processors);
  const format = await pipeline.configure({ sampleRate: sound.sampleRate, channels: sound.channels.length });
  for (const block of blocksOf(sound, lengths)) pipeline.queueInput(block);
  pipeline.queueEndOfStream();
  return { sampleRate: format.sampleRate, channels: joined(takeOutput(pipeline), format.channels) };
}

export const peakOf = (samples) => samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);

/** The greatest difference between two sets of channels; `Infinity` if their shapes differ. */
export const difference = (a, b) =>
  a.length === b.length && a[0].length === b[0].length
    ? Math.max(
        ...a.map((samples, channel) =>
          peakOf(new Float64Array(samples).map((sample, i) => sample - b[channel][i])),
        ),
      )
    : Infinity;
