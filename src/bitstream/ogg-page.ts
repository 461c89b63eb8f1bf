import { hasMagic } from './byte-reader.js';

export const PAGE_HEADER = 27;
export const [CONTINUED, FIRST_PAGE, LAST_PAGE] = [1, 2, 4];

/** RFC 3533 §6. Positions count from the start of the bytes that it was read from. */
export interface OggPage {
  readonly flags: number;
  /** -1 if no packet ends on this page. */
  readonly granule: number;
  readonly serial: number;
  readonly sequence: number;
  readonly checksum: number;
  /** The lacing values. */
  readonly segments: Uint8Array;
  readonly body: number;
  readonly end: number;
}

/** The page at `at`, whose `end` may lie beyond `bytes`; `undefined` if no header is there. */
export function parseOggPage(bytes: Uint8Array, at: number): OggPage | undefined {
  if (at + PAGE_HEADER > bytes.length || !hasMagic(bytes, 'OggS\0', at)) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset + at, PAGE_HEADER);
  const body = at + PAGE_HEADER + bytes[at + 26];
  const segments = bytes.subarray(at + PAGE_HEADER, body);
  let end = body;
  for (let i = 0; i < segments.length; i++) end += segments[i];
  const granule = view.getInt32(10, true) * 2 ** 32 + view.getUint32(6, true);
  const [serial, sequence, checksum] = [14, 18, 22].map((offset) => view.getUint32(offset, true));
  return { flags: bytes[at + 5], granule, serial, sequence, checksum, segments, body, end };
}

/** Joins one stream's pages into packets. */
export class PacketAssembler {
  /** The parts of a packet that goes on into the next page. */
  #parts: Uint8Array[] = [];

  /** Forgets a packet whose next page was lost. */
  reset(): void {
    this.#parts = [];
  }

  /** The packets that end on a page, each as its parts. Only the last part of each is lent from `bytes`. */
  packetsOf({ flags, segments, body }: OggPage, bytes: Uint8Array): Uint8Array[][] {
    const packets = [];
    let isOrphan = (flags & CONTINUED) !== 0 && this.#parts.length === 0;
    if (!(flags & CONTINUED)) this.reset();
    let start = body;
    let end = body;
    for (let i = 0; i < segments.length; i++) {
      end += segments[i];
      if (segments[i] === 255) continue;
      if (!isOrphan) packets.push([...this.#parts.splice(0), bytes.subarray(start, end)]);
      isOrphan = false;
      start = end;
    }
    if (end > start && !isOrphan) this.#parts.push(bytes.slice(start, end));
    return packets;
  }
}
