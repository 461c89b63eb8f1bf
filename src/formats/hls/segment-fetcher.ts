import { concat, u64 } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { Loader, Resource, Segment } from './playlist.js';

const KEY_BYTES = 16;
const TS_PACKET = 188;
const KEPT = 8;

const pidAt = (bytes: Uint8Array, at: number): number => ((bytes[at + 1] & 0x1f) << 8) | bytes[at + 2];

/** The transport packets before the first that starts a PES packet, if they include the program tables. */
function tablesOf(bytes: Uint8Array): Uint8Array | undefined {
  let hasTables = false;
  for (let at = 0; bytes[at] === 0x47; at += TS_PACKET) {
    const body = at + (bytes[at + 3] & 0x20 ? 5 + bytes[at + 4] : 4);
    if (bytes[at + 1] & 0x40 && bytes.subarray(body, body + 3).join() === '0,0,1')
      return hasTables ? bytes.slice(0, at) : undefined;
    hasTables ||= pidAt(bytes, at) === 0;
  }
  return undefined;
}

/** Makes a whole file of each segment: fetched, decrypted, and after its header. */
export class SegmentFetcher {
  /** The latest keys and headers. */
  readonly #kept = new Map<string, Promise<Uint8Array>>();
  #tables?: Uint8Array;

  constructor(private readonly loader: Loader) {}

  async fetch(segment: Segment): Promise<Uint8Array> {
    const { map } = segment;
    const [header, body] = await Promise.all([map && this.#keep(map, segment), this.#read(segment, segment)]);
    if (header) return concat([header, body]);
    // Byte ranges of one transport stream may have its tables only in the first.
    const tables = tablesOf(body);
    this.#tables = tables ?? this.#tables;
    return !tables && this.#tables && body[0] === 0x47 ? concat([this.#tables, body]) : body;
  }

  async #keep(resource: Resource, segment: Segment): Promise<Uint8Array> {
    const name = JSON.stringify([this.loader.locate(resource.uri, segment.base), resource.byterange]);
    const bytes = this.#kept.get(name) ?? this.#read(resource, segment);
    this.#kept.delete(name);
    this.#kept.set(name, bytes);
    if (this.#kept.size > KEPT) this.#kept.delete(this.#kept.keys().next().value!);
    return bytes;
  }

  async #read({ uri, byterange, key }: Resource, segment: Segment): Promise<Uint8Array> {
    const [{ bytes }, secret] = await Promise.all([
      this.loader.load(this.loader.locate(uri, segment.base), 'retainedBytes', byterange),
      key && this.#keep({ uri: key.uri }, segment),
    ]);
    if (!secret) return bytes;
    if (secret.length !== KEY_BYTES)
      throw new SyncframeError('malformed', `its AES-128 key has ${secret.length} bytes, not ${KEY_BYTES}.`);
    const subtle = globalThis.crypto?.subtle;
    if (!subtle)
      throw new SyncframeError(
        'unsupported',
        'it is encrypted, and decrypting needs a page on https or localhost.',
      );
    // §5.2: without an IV, the sequence number stands for it.
    const iv = new Uint8Array(KEY_BYTES);
    if (key!.iv) key!.iv.forEach((word, index) => new DataView(iv.buffer).setUint32(4 * index, word));
    else iv.set(u64(segment.sequence), 8);
    try {
      const cipher = await subtle.importKey('raw', new Uint8Array(secret), 'AES-CBC', false, ['decrypt']);
      return new Uint8Array(
        await subtle.decrypt({ name: 'AES-CBC', iv }, cipher, bytes as Uint8Array<ArrayBuffer>),
      );
    } catch (cause) {
      throw new SyncframeError(
        'malformed',
        `segment ${segment.sequence} cannot be decrypted: its key is wrong, or it is damaged.`,
        { cause },
      );
    }
  }
}
