import { instantiate, instantiateSync } from '@assemblyscript/loader';
import { SyncframeError } from '../error.js';
import { type HeapExports, WasmInstance } from './instance.js';

/** Browsers want modules made asynchronously. In Node that is slower, and makes the loader load all of `fetch`. */
const IS_NODE =
  (globalThis as { process?: { versions?: { node?: string } } }).process?.versions?.node !== undefined;

type HexDecoders = {
  Buffer?: { from(text: string, encoding: 'hex'): Uint8Array<ArrayBuffer> };
};

function fromHex(text: string): Uint8Array<ArrayBuffer> {
  const { Buffer } = globalThis as HexDecoders;
  if (Buffer) return Buffer.from(text, 'hex');
  const digit = (at: number): number => (text.charCodeAt(at) & 15) + 9 * (text.charCodeAt(at) >> 6);
  const bytes = new Uint8Array(text.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = (digit(2 * i) << 4) | digit(2 * i + 1);
  return bytes;
}

function explainCompileFailure(cause: unknown): SyncframeError {
  const detail = cause instanceof Error ? cause.message : String(cause);
  const message = /unsafe-eval|content security|\bCSP\b|disallowed/i.test(detail)
    ? "this page's Content-Security-Policy forbids WebAssembly. Add 'wasm-unsafe-eval' to its script-src."
    : `this runtime cannot compile WebAssembly SIMD (${detail}).`;
  return new SyncframeError('unsupported', message, { cause });
}

const outOfMemories = (cause: unknown): SyncframeError =>
  new SyncframeError(
    'limit',
    'the browser allows no more WebAssembly memories. Run fewer jobs, or mix fewer sources, at once.',
    { cause },
  );

/** How many callers in a row get one pooled instance. */
const POOLED_USES = 32;

const EMPTY_MODULE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

/** Throws if a library could not make its instance, which would leave it waiting for ever. */
export async function checkRoomForInstance(): Promise<void> {
  if (IS_NODE) return;
  await new WasmModule(EMPTY_MODULE).compile();
  try {
    // Another job may take one meanwhile.
    Array.from({ length: 2 }, () => new WebAssembly.Memory({ initial: 1 }));
  } catch (cause) {
    throw outOfMemories(cause);
  }
}

/** A module with the given exports, as hex or, on the command line, as bytes. It is compiled once, on first use. */
export class WasmModule<Exports> {
  #compiled?: Promise<WebAssembly.Module>;
  #pool = { uses: 0 };
  readonly #shared = new WeakMap<object, Promise<WasmInstance<Exports>>>();

  constructor(
    private readonly code: string | Uint8Array<ArrayBuffer>,
    private readonly imports: WebAssembly.Imports = {},
  ) {}

  compile(): Promise<WebAssembly.Module> {
    this.#compiled ??= (async () => {
      try {
        const bytes = typeof this.code === 'string' ? fromHex(this.code) : this.code;
        return IS_NODE ? new WebAssembly.Module(bytes) : await WebAssembly.compile(bytes);
      } catch (cause) {
        throw explainCompileFailure(cause);
      }
    })();
    return this.#compiled;
  }

  /**
   * The instance that belongs to `job`. A job's stages share it, because browsers allow few live
   * memories, and it is collected with the job, so that jobs never share state.
   */
  instanceFor(part: object): Promise<WasmInstance<Exports>> {
    const job = (part as { owner?: object }).owner ?? part;
    let instance = this.#shared.get(job);
    if (!instance) {
      this.#shared.set(job, (instance = this.#instantiate()));
      instance.catch(() => this.#shared.delete(job));
    }
    return instance;
  }

  /**
   * For scanners, which keep nothing outside their own allocations. Sources share an instance, since making one costs
   * more than most scans. It is replaced now and then, so that what they did not free is collected.
   */
  pooledInstance(): Promise<WasmInstance<Exports>> {
    if (this.#pool.uses++ === POOLED_USES) this.#pool = { uses: 1 };
    return this.instanceFor(this.#pool);
  }

  async #instantiate(): Promise<WasmInstance<Exports>> {
    const module = await this.compile();
    try {
      const { instance } = await (IS_NODE ? instantiateSync : instantiate)(module, { ...this.imports });
      return new WasmInstance(instance.exports as unknown as Exports & HeapExports);
    } catch (cause) {
      throw outOfMemories(cause);
    }
  }
}
