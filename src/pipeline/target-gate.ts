import { blaming, cleanUp } from './failure.js';
import { cloneBatch, type PacketBatch } from './packets.js';
import type { MediaTarget } from './stages.js';
import type { Track } from './track.js';

/** The target of a job that is run for its samples. */
export const NOWHERE: MediaTarget = { addTrack: () => 0, write() {}, finish() {} };

/** One track's way into a target. */
export interface TargetPort {
  describe(track: Track): Promise<void>;
  write(batch: PacketBatch): Promise<void>;
  end(tick: number): Promise<void>;
}

/**
 * A target needs all of its tracks before any packet, but a transcoded track is only known once its first
 * block is decoded. The gate holds the others' packets until then.
 */
export class TargetGate {
  readonly #tracks: (Track | undefined)[] = [];
  readonly #ids: number[] = [];
  #held?: (() => unknown)[] = [];
  #finished = false;

  constructor(readonly target: MediaTarget) {}

  /** Tracks are added in the order of their ports. */
  createPort(): TargetPort {
    const { target } = this;
    const index = this.#tracks.push(undefined) - 1;
    return {
      describe: (track) => {
        this.#tracks[index] = track;
        return blaming(target.name, () => this.#openIfReady());
      },
      write: (lent) => {
        const batch = this.#held ? cloneBatch(lent) : lent;
        return this.#pass(() => target.write(this.#ids[index], batch));
      },
      end: (tick) => this.#pass(() => target.endTrack?.(this.#ids[index], tick)),
    };
  }

  async finish(): Promise<void> {
    await blaming(this.target.name, () => this.target.finish());
    this.#finished = true;
  }

  async abort(reason: unknown): Promise<void> {
    if (!this.#finished) await cleanUp(() => this.target.abort?.(reason));
  }

  async #pass(call: () => unknown): Promise<void> {
    if (this.#held) this.#held.push(call);
    else await blaming(this.target.name, call);
  }

  async #openIfReady(): Promise<void> {
    if (this.#tracks.includes(undefined)) return;
    for (const track of this.#tracks) this.#ids.push(await this.target.addTrack(track!));
    const held = this.#held!;
    this.#held = undefined;
    for (const call of held) await call();
  }
}
