import { cloneBatch, type PacketBatch, shownAt, sliceBatch } from './packets.js';

/** Drops the packets before the last key packet that is presented by a given tick. */
export class LeadIn {
  /** From that key packet on; `undefined` once the tick has been passed. */
  #held?: PacketBatch[];

  constructor(private readonly tick: number) {
    this.#held = tick > -Infinity ? [] : undefined;
  }

  /** The packets that are now known to be needed. */
  pass(batch: PacketBatch): PacketBatch[] {
    if (!this.#held) return [batch];
    const { count, time, duration, key } = batch;
    let from = 0;
    let isPassed = false;
    for (let row = 0; row < count && !isPassed; row++) {
      if (key[row] && shownAt(batch, row) <= this.tick) [from, this.#held.length] = [row, 0];
      isPassed = time[row] + duration[row] > this.tick;
    }
    const rest = sliceBatch(batch, from, count);
    if (isPassed) return [...this.release(), rest];
    this.#held.push(cloneBatch(rest));
    return [];
  }

  /** A new stream begins, which needs nothing of the one before. */
  forget(): void {
    if (this.#held) this.#held = [];
  }

  /** Gives up what it holds, and lets all through from now on. */
  release(): PacketBatch[] {
    const held = this.#held ?? [];
    this.#held = undefined;
    return held;
  }
}
