import { type AudioBufferLike, type PlanarPcm, planesOf } from '../../api/pcm-kinds.js';
import { frameCount, type PcmBlock, sliceBlock } from '../../pipeline/pcm.js';
import { checkNumber, checkNumbers, refuse, SECONDS } from '../../render/ranges.js';
import { checkFormat } from '../../render/renderer-options.js';
import { Speaker } from './speaker.js';

export type { AudioSinkOptions } from './speaker.js';

export interface LoopOptions {
  /** How many times the part between `start` and `end` is played. For ever by default. */
  readonly count?: number;
  /** In seconds. What comes before and after is played once. */
  readonly start?: number;
  readonly end?: number;
}

function copyOf(sound: AudioBufferLike | PlanarPcm): PcmBlock {
  const channels = planesOf(sound).map((samples) =>
    samples.BYTES_PER_ELEMENT === 2
      ? Float32Array.from(samples, (sample) => sample / 32768)
      : new Float32Array(samples),
  );
  checkFormat({ sampleRate: sound.sampleRate, channels: channels.length });
  return { sampleRate: sound.sampleRate, channels };
}

/** Plays samples, in any format and from one to the next without a gap. It also fires `discontinuity`. */
export class AudioSink extends Speaker {
  /**
   * Copies the samples, and resolves once they are buffered: to `false` if they were flushed first. A `time` more
   * than 0.2 s from where the sound has got to is a jump, which `position` follows when it is heard.
   */
  async write(
    sound: AudioBufferLike | PlanarPcm,
    options: { readonly time?: number } = {},
  ): Promise<boolean> {
    checkNumbers('the options', options, {
      time: [-Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER, 'seconds'],
    });
    const block = copyOf(sound);
    const { time } = options;
    return this.inTurn(async (epoch) => {
      const { feed } = epoch;
      if (time !== undefined && feed.isFresh) feed.mark(time);
      else if (time !== undefined && feed.jumpsAt(time))
        feed.mark(time, () => this.dispatchEvent(new CustomEvent('discontinuity', { detail: time })));
      await this.pour(epoch, block);
    });
  }

  /** Plays one buffer round and round, and then ends. `flush` stops it. */
  async loop(sound: AudioBufferLike | PlanarPcm, options: LoopOptions = {}): Promise<boolean> {
    checkNumbers('the loop', options, { count: [1, Infinity, 'a count'], start: SECONDS, end: SECONDS });
    const block = copyOf(sound);
    const { count = Infinity, start = 0, end = Infinity } = options;
    const [from, to] = [start, end].map((time) =>
      Math.min(Math.round(time * block.sampleRate), frameCount(block)),
    );
    if (to <= from) refuse("the loop's end", end, 'a time after its start, with sound between them');
    return this.inTurn(async (epoch) => {
      for (let pass = 1; pass <= count; pass++) {
        const first = pass === 1 ? 0 : from;
        epoch.feed.mark(first / block.sampleRate);
        if (!(await this.pour(epoch, sliceBlock(block, first, pass + 1 > count ? Infinity : to)))) return;
      }
      await this.endStream(epoch);
    });
  }

  /** No more is coming for now: plays all that has been written, and then fires `ended` rather than `underrun`. */
  async end(): Promise<void> {
    await this.inTurn((epoch) => this.endStream(epoch));
  }

  /** Discards what has not been played, as for a seek. The position goes on from `time`. */
  flush(time = 0): void {
    checkNumber('time', time, SECONDS);
    this.restart(time);
  }
}
