// Packetised elementary streams, ISO/IEC 13818-1 §2.4.3.6.

export const CLOCK_RATE = 90_000;
const WRAP = 2 ** 33;
const FIXED_HEADER = 9;
/** A longer step forward, or any real step back, is a new time base rather than a gap. */
const [LONGEST_GAP, LONGEST_STEP_BACK] = [10 * CLOCK_RATE, CLOCK_RATE / 2];

/** Times are on the stream's own clock, which neither wraps nor jumps. */
export interface PesPacket {
  readonly payload: Uint8Array;
  readonly time?: number;
  readonly decodeTime?: number;
  /** Whether the clock was set anew just before it. */
  readonly rebased?: boolean;
}

/** The shortest way from one 33-bit timestamp to another. */
export const stepBetween = (from: number, to: number): number =>
  ((((to - from) % WRAP) + 1.5 * WRAP) % WRAP) - WRAP / 2;

const stampAt = (bytes: Uint8Array, at: number): number =>
  ((bytes[at] >> 1) & 7) * 2 ** 30 +
  ((bytes[at + 1] << 22) | ((bytes[at + 2] >> 1) << 15) | (bytes[at + 3] << 7) | (bytes[at + 4] >> 1));

/** Joins one PID's payloads into PES packets. */
export class PesAssembler {
  #bytes = new Uint8Array(1 << 12);
  #length = 0;
  #isOpen = false;
  /** The last decoding timestamp, where that is on our clock, the step that led to it, and the latest time shown. */
  #last?: { stamp: number; time: number; step: number; shown: number };

  constructor(private readonly mostBytes: number) {}

  /** Whether the packet in hand has all the bytes that its header states. */
  get isComplete(): boolean {
    return this.#length >= this.#statedLength;
  }

  get isCutShort(): boolean {
    return this.#isOpen && this.#length < this.#statedLength && this.#statedLength < Infinity;
  }

  start(): void {
    this.#isOpen = true;
  }

  append(payload: Uint8Array): void {
    const length = this.#length + payload.length;
    if (!this.#isOpen || length > this.mostBytes) return;
    if (length > this.#bytes.length) {
      const earlier = this.#bytes;
      (this.#bytes = new Uint8Array(2 * length)).set(earlier);
    }
    this.#bytes.set(payload, this.#length);
    this.#length = length;
  }

  /** The packet in hand, lent until the next `append`. */
  take(): PesPacket | undefined {
    const bytes = this.#bytes.subarray(0, Math.min(this.#length, this.#statedLength));
    this.#length = 0;
    this.#isOpen = false;
    if (bytes.length < FIXED_HEADER || bytes[0] !== 0 || bytes[1] !== 0 || bytes[2] !== 1) return undefined;
    const payload = bytes.subarray(FIXED_HEADER + bytes[8]);
    if (bytes[7] < 0x80 || payload.length === 0) return { payload };
    const shown = stampAt(bytes, FIXED_HEADER);
    const stamp = bytes[7] >= 0xc0 ? stampAt(bytes, FIXED_HEADER + 5) : shown;
    const shift = stepBetween(stamp, shown);
    const last = this.#last ?? { stamp, time: stamp, step: 0, shown: stamp };
    const stated = stepBetween(last.stamp, stamp);
    const rebased = stated > LONGEST_GAP || stated < -LONGEST_STEP_BACK;
    const step = rebased ? Math.abs(last.step) : stated;
    const decodeTime = (rebased ? Math.max(last.time, last.shown - shift) : last.time) + step;
    this.#last = { stamp, time: decodeTime, step, shown: Math.max(last.shown, decodeTime + shift) };
    return { payload, decodeTime, time: decodeTime + shift, rebased };
  }

  /** Video often states none. */
  get #statedLength(): number {
    const stated = this.#length >= 6 ? (this.#bytes[4] << 8) | this.#bytes[5] : 0;
    return stated > 0 ? 6 + stated : Infinity;
  }
}
