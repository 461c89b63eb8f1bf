// Runs processors that may be the caller's: what they give is checked, and what they throw stays theirs.
import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import { callersOwn } from '../pipeline/failure.js';
import { frameCount, hasFormat, isBlock, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { ActiveProcessor, AudioProcessor } from './processor.js';
import { checkFormat } from './renderer-options.js';

function* checked(name: string, format: PcmFormat, give: () => Iterable<PcmBlock>): Generator<PcmBlock> {
  try {
    const blocks = give();
    if (typeof blocks?.[Symbol.iterator] !== 'function')
      throw new SyncframeError(
        'invalid-option',
        `${name} must return its blocks in an array, or yield them.`,
      );
    for (const block of blocks) {
      if (!isBlock(block) || !hasFormat(block, format)) {
        const expected = `{ sampleRate: ${format.sampleRate}, channels }, with ${format.channels} Float32Arrays of one length`;
        throw new SyncframeError('invalid-option', `${name} must give ${expected}, or state another output.`);
      }
      if (frameCount(block) > 0) yield block;
    }
  } catch (failure) {
    throw callersOwn(failure);
  }
}

/** Configures each processor in turn, and adds those that are active to `steps`. Returns their output's format. */
export async function addFilters(
  steps: ActiveProcessor[],
  processors: readonly AudioProcessor[],
  input: PcmFormat,
  context: JobContext,
): Promise<PcmFormat> {
  let format = input;
  for (const [index, processor] of processors.entries()) {
    const name = `filter ${index}`;
    const active = await (async () => processor.configure(format, context))().catch((failure: unknown) => {
      throw callersOwn(failure);
    });
    if (!active) continue;
    if (typeof active.process !== 'function')
      throw new SyncframeError('invalid-option', `${name}'s configure must return { process }, or nothing.`);
    const output = active.output ?? format;
    steps.push({
      process: (block) => checked(name, output, () => active.process(block)),
      drain: () => checked(name, output, () => active.drain?.() ?? []),
      lengthOf: (frames) => active.lengthOf?.(frames),
      close: () => active.close?.(),
    });
    if (active.output) checkFormat(output);
    format = output;
  }
  return format;
}
