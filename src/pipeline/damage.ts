import { SyncframeError } from '../error.js';
import type { JobContext } from './context.js';

/** Fewer packets than this may all be damaged by chance, as in a short cut. */
const HOPELESS = 8;

/** Counts the packets that a decoder replaced with silence, to say so once. */
export class DamageCount {
  packets = 0;
  damaged = 0;

  constructor(private readonly label: string) {}

  /** Warns of damage, or throws if there was nothing else. */
  report(context: JobContext): void {
    const { packets, damaged, label } = this;
    this.packets = this.damaged = 0;
    if (damaged >= HOPELESS && damaged === packets) {
      throw new SyncframeError(
        'malformed',
        `none of its ${packets} ${label} packets can be decoded. It is damaged or encrypted.`,
      );
    }
    if (damaged > 0)
      context.warn(`${damaged} of ${packets} ${label} packets were damaged, and became silence.`);
  }
}
