// The MPEG and Vorbis libraries make a WebAssembly memory for each decoder, and a browser allows about 120.
// They have a hook for their own workers, by which a decoder can be given the memory of an earlier one.
import type { JobContext } from '../pipeline/context.js';
import { checkRoomForInstance } from '../wasm/module.js';

/** A decoder takes under 1 MB of the 16 that a memory has. None is freed, because the libraries free them twice. */
const DECODERS_IN_A_MEMORY = 8;

/** The insides of a decoder, in the versions that package.json pins. */
interface Insides {
  readonly _decoder?: Insides | number;
  readonly _common: { readonly wasm: unknown };
  readonly constructor: { EmscriptenWASM?: unknown };
}

/** Makes one library's decoders. Those of one job share memories, which are collected with it. */
export class SharedMemory {
  readonly #newest = new WeakMap<object, { host: Insides; decoders: number }>();

  /** `alone` gives a large decoder a memory to itself. */
  async create<Decoder extends { readonly ready: Promise<void> }>(
    context: JobContext,
    construct: () => Decoder,
    alone = false,
  ): Promise<Decoder> {
    const job = context.owner ?? context;
    const memory = alone ? undefined : this.#newest.get(job);
    const shares = memory !== undefined && memory.decoders++ < DECODERS_IN_A_MEMORY;
    if (shares) {
      memory.host.constructor.EmscriptenWASM = function () {
        return { instantiate: () => memory.host._common.wasm };
      };
    } else {
      await checkRoomForInstance();
    }
    const decoder = construct();
    if (shares) delete memory.host.constructor.EmscriptenWASM;
    await decoder.ready;
    const outer = decoder as unknown as Insides;
    const host = typeof outer._decoder === 'object' ? outer._decoder : outer;
    if (!shares && !alone) this.#newest.set(job, { host, decoders: 1 });
    return decoder;
  }
}
