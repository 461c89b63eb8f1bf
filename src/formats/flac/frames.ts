import type { StreamInfo } from '../../bitstream/flac.js';
import type { ByteInput } from '../../io/bytes.js';
import { type FlacScanExports } from '../../wasm/flac-scan.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { Scratch } from '../../wasm/scratch.js';

const WINDOW = 1 << 18;
/** Twice the largest frame that there can be: 65,535 verbatim samples of eight 32-bit channels. */
const LARGEST_WINDOW = 1 << 22;
const CAPACITY = 2048;
/** The 32-bit words of `Row` in assembly/flac-scan.ts. */
const ROW_WORDS = 8;

export interface FlacFrame extends Pick<StreamInfo, 'sampleRate' | 'channels' | 'bitDepth'> {
  /** Its first sample's number, as its header states it. */
  readonly time: number;
  readonly offset: number;
  readonly size: number;
  readonly samples: number;
}

export interface FrameRun {
  /** Lent until the input is next read. */
  readonly data: Uint8Array;
  readonly frames: FlacFrame[];
  /** Where `data` starts in the file, and where to go on. */
  readonly start: number;
  readonly next: number;
  /** Whether the file ends in a frame that is not whole. */
  readonly isCut: boolean;
}

/** Finds whole frames from any position in a FLAC stream. */
export class FrameFinder {
  readonly #window: Scratch;
  readonly #rows: number;

  constructor(
    private readonly wasm: WasmInstance<FlacScanExports>,
    private readonly input: ByteInput,
    private readonly info: StreamInfo,
  ) {
    this.#window = new Scratch(wasm);
    this.#rows = wasm.allocate(4 * ROW_WORDS * (CAPACITY + 1));
  }

  /** The first frames at or after `position`; none only at the end of the file. */
  async find(position: number, window = WINDOW): Promise<FrameRun> {
    const { wasm, input, info } = this;
    const blockSize = info.minBlockSize === info.maxBlockSize ? info.maxBlockSize : 0;
    for (let from = position, length = window; ;) {
      input.seek(from);
      const data = await input.peek(length);
      const last = data.length < length;
      const count = wasm.exports.scanFlac(
        this.#window.load(data),
        data.length,
        last,
        blockSize,
        this.#rows,
        CAPACITY,
      );
      const words = wasm.u32(this.#rows, ROW_WORDS * (count + 1));
      const times = wasm.f64(this.#rows, (ROW_WORDS / 2) * count);
      const consumed = words[ROW_WORDS * count + 2];
      const frames = Array.from({ length: count }, (_, row): FlacFrame => {
        const [offset, size, samples, sampleRate, channels, bitDepth] = words.subarray(
          ROW_WORDS * row + 2,
          ROW_WORDS * (row + 1),
        );
        return {
          time: times[(ROW_WORDS / 2) * row],
          offset,
          size,
          samples,
          channels,
          sampleRate: sampleRate || info.sampleRate,
          bitDepth: bitDepth || info.bitDepth,
        };
      });
      if (count > 0 || last)
        return {
          data,
          frames,
          start: from,
          next: from + consumed,
          isCut: last && count < CAPACITY && consumed < data.length,
        };
      // A header with no frame's end in the largest window was a false one.
      if (consumed > 0 || length >= LARGEST_WINDOW) from += Math.max(consumed, 1);
      else length *= 2;
    }
  }
}
