import type { JobContext } from '../pipeline/context.js';
import type { PcmFormat } from '../pipeline/pcm.js';
import type { ChannelMatrix } from './default-matrix.js';
import type { ActiveProcessor } from './processor.js';

/**
 * Adds the steps that take one format to another, loading only the code that they need. The resampler goes where
 * there are fewer channels. A stream that has changed its channel count is first mixed back to what `matrix` takes.
 */
export async function addConversion(
  steps: ActiveProcessor[],
  from: PcmFormat,
  to: PcmFormat,
  job: JobContext,
  matrix?: ChannelMatrix,
): Promise<void> {
  const addMixing = async (): Promise<void> => {
    const count = matrix?.[0].length ?? to.channels;
    if (from.channels === count && !matrix) return;
    const { ChannelMixer } = await import('./channel-mixer.js');
    if (from.channels !== count) steps.push(await ChannelMixer.between(from.channels, count, job));
    if (matrix) steps.push(await ChannelMixer.create(matrix, job));
  };
  const channels = Math.min(from.channels, to.channels);
  if (channels < from.channels) await addMixing();
  if (from.sampleRate !== to.sampleRate) {
    const { Resampler } = await import('./resampler.js');
    steps.push(await Resampler.create({ sampleRate: from.sampleRate, channels }, to.sampleRate, job));
  }
  if (channels === from.channels) await addMixing();
}
