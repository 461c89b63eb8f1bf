// Pulls each clip's sound into a mixer, always from the one that is furthest behind.
import type { JobContext } from '../pipeline/context.js';
import { cleanUp } from '../pipeline/failure.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import { Ducker } from '../render/ducker.js';
import { Mixer } from '../render/mixer.js';
import { toAmplitude } from '../render/ranges.js';
import type { StoredSound } from '../render/stored-sound.js';
import { levelsModule } from '../wasm/levels.js';

/** A clip in a mix. Places are frames of the output. */
export interface Layer {
  /** Always blocks if others duck under it, since it must then be heard before it is mixed. */
  readonly blocks: AsyncGenerator<PcmBlock | StoredSound>;
  readonly start: number;
  /** In dB. */
  readonly gain: number;
  /** How many dB it ducks by, if it does. */
  readonly duck?: number;
  /** Whether the mix lasts until it has ended. */
  readonly decides: boolean;
}

export interface MixdownOptions {
  readonly format: PcmFormat;
  /** The least length, in frames. */
  readonly least: number;
  readonly clip: boolean;
  readonly duckThreshold: number;
}

export async function* mixDown(
  layers: readonly Layer[],
  { format, least, clip, duckThreshold }: MixdownOptions,
  context: JobContext,
): AsyncGenerator<PcmBlock> {
  const { sampleRate } = format;
  const mixer = await Mixer.create({ ...format, clip }, context);
  let open: (Layer & { id: number; position: number })[] = [];
  const steer = (ducks: boolean, at: number, ramp: number): void => {
    for (const { id, gain, duck } of ducking)
      mixer.steer(id, toAmplitude(gain + (ducks ? duck! : 0)), at, ramp);
  };
  for (const layer of layers) {
    const source = { ...format, startTime: layer.start / sampleRate, volume: toAmplitude(layer.gain) };
    open.push({ ...layer, id: await mixer.addSource(source), position: layer.start });
  }
  const ducking = open.filter(({ duck }) => duck !== undefined);
  const ducker =
    ducking.length > 0
      ? new Ducker(await levelsModule.instanceFor(context), format, duckThreshold, steer)
      : undefined;
  /** How far the mix can go on what a layer has given. */
  const reach = ({ position, duck }: (typeof open)[number]): number =>
    position - (ducker && duck === undefined ? ducker.lead : 0);
  try {
    for (let end = least; ;) {
      const isDecided = !open.some(({ decides }) => decides);
      if (isDecided) mixer.setEndTime(end / sampleRate);
      const next = open.length > 0 ? open.reduce((a, b) => (reach(b) < reach(a) ? b : a)) : undefined;
      const until = Math.min(next ? reach(next) : Infinity, isDecided ? end : Infinity);
      ducker?.advance(until + ducker.lead);
      yield* mixer.lendOutput(until);
      if (!next || (until === end && isDecided)) break;
      mixer.giveBack(next.id);
      const { value: block, done } = await next.blocks.next();
      if (done) {
        mixer.removeSource(next.id);
        open = open.filter((layer) => layer !== next);
        if (next.decides) end = Math.max(end, next.position);
      } else if ('layout' in block) {
        mixer.borrow(next.id, block);
        next.position += block.frames;
      } else {
        mixer.queueInput(next.id, block);
        if (next.duck === undefined) ducker?.hear(block, next.position);
        next.position += frameCount(block);
      }
    }
    if (mixer.clipped > 0)
      context.warn(
        `The mix is too loud: ${mixer.clipped} samples were clipped. Lower the gains, or use the limiter.`,
      );
  } finally {
    mixer.close();
    await cleanUp(
      ...layers.map(
        ({ blocks }) =>
          () =>
            blocks.return(undefined),
      ),
    );
  }
}
