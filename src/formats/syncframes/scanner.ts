import { SyncframeError } from '../../error.js';
import { PacketColumns, type PacketBatch } from '../../pipeline/packets.js';
import type { WasmInstance } from '../../wasm/instance.js';
import type { WasmModule } from '../../wasm/module.js';
import type { ColumnExports, ScanFunction } from '../../wasm/scan.js';
import { Scratch } from '../../wasm/scratch.js';

const ROWS = 4096;
/** The 32-bit fields of `Scan` in assembly/scan/state.ts. */
const FIELDS = 14;
const CARRIED_FIELDS = 4;
const FIRST_RESULT = 8;

/** What a scan remembers from one window to the next. */
export type ScanMemory = Uint32Array;

/** At the start of a file, a frame is expected at once. */
export const freshMemory = (): ScanMemory => Uint32Array.of(1, 0, 0, 0);

/** What one window gave. The fields are those of `Scan`. */
export interface ScanResult {
  readonly memory: ScanMemory;
  readonly signature: number;
  readonly count: number;
  readonly consumed: number;
  readonly junkBytes: number;
  readonly cutBytes: number;
  readonly payloadBytes: number;
  readonly totalSamples: number;
}

/** Runs a WebAssembly scanner over windows of bytes. */
export class Scanner {
  readonly #state: number;
  readonly #times: number;
  readonly #offsets: number;
  readonly #sizes: number;
  readonly #samples: number;
  readonly #window: Scratch;
  #data = 0;
  #isFreed = false;
  #columns?: PacketColumns;
  #payload = new Uint8Array(0);

  static async open<Exports extends ColumnExports>(
    module: WasmModule<Exports>,
    pick: (exports: Exports) => ScanFunction,
  ): Promise<Scanner> {
    const wasm = await module.pooledInstance();
    return new Scanner(wasm, pick(wasm.exports));
  }

  private constructor(
    private readonly wasm: WasmInstance<ColumnExports>,
    private readonly scanFrames: ScanFunction,
  ) {
    this.#state = wasm.allocate(64 + ROWS * (8 + 3 * 4));
    this.#times = this.#state + 64;
    this.#offsets = this.#times + ROWS * 8;
    this.#sizes = this.#offsets + ROWS * 4;
    this.#samples = this.#sizes + ROWS * 4;
    wasm.u32(this.#state, FIELDS).set([ROWS, this.#offsets, this.#sizes, this.#samples], CARRIED_FIELDS);
    this.#window = new Scratch(wasm);
  }

  /** `last` says that the file ends with `bytes`. */
  scan(bytes: Uint8Array, last: boolean, memory: ScanMemory): ScanResult {
    if (this.#isFreed) throw new SyncframeError('io', 'it is closed.');
    this.#data = this.#window.load(bytes);
    const state = this.wasm.u32(this.#state, FIELDS);
    state.set(memory);
    this.scanFrames(this.#state, this.#data, bytes.length, last);
    const [count, consumed, junkBytes, cutBytes, payloadBytes, totalSamples] = state.subarray(FIRST_RESULT);
    const carried = state.slice(0, CARRIED_FIELDS);
    return {
      memory: carried,
      signature: state[1],
      count,
      consumed,
      junkBytes,
      cutBytes,
      payloadBytes,
      totalSamples,
    };
  }

  /**
   * The last scan's frames, back to back, lent until the next call. They follow `elapsed` samples of a
   * stream that began at tick `origin`. Call it at most once a scan.
   */
  take(
    { count, payloadBytes }: ScanResult,
    origin: number,
    elapsed: number,
    ticksPerSample: number,
  ): PacketBatch {
    const { wasm } = this;
    wasm.exports.pack(this.#state, this.#data);
    wasm.exports.stamp(this.#state, this.#times, origin, elapsed, ticksPerSample);
    const columns = (this.#columns ??= new PacketColumns(ROWS));
    columns.offset.set(wasm.u32(this.#offsets, count));
    columns.size.set(wasm.u32(this.#sizes, count));
    columns.time.set(wasm.f64(this.#times, count));
    columns.duration.set(wasm.u32(this.#samples, count));
    if (this.#payload.length < payloadBytes) this.#payload = new Uint8Array(Math.ceil(payloadBytes * 1.25));
    this.#payload.set(wasm.u8(this.#data, payloadBytes));
    return columns.batch(this.#payload.subarray(0, payloadBytes), count);
  }

  free(): void {
    if (this.#isFreed) return;
    this.#isFreed = true;
    this.#window.free();
    this.wasm.free(this.#state);
  }
}
