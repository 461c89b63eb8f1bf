import { type OggPage, PAGE_HEADER, parseOggPage } from '../../bitstream/ogg-page.js';
import type { ByteInput } from '../../io/bytes.js';
import type { Limits } from '../../limits.js';
import { oggModule } from '../../wasm/ogg.js';
import { Scratch } from '../../wasm/scratch.js';

export type Checksum = (page: Uint8Array) => number;

export async function createChecksum(): Promise<Checksum> {
  const wasm = await oggModule.pooledInstance();
  const scratch = new Scratch(wasm);
  return (page) => wasm.exports.pageChecksum(scratch.load(page), page.length) >>> 0;
}

export interface FoundPage extends OggPage {
  /** What the page's positions count in. They are lent until the input is next read. */
  readonly bytes: Uint8Array;
}

/** Reads pages in order, passing over junk and pages that fail their checksum. */
export class PageReader {
  /** Bytes passed over so far. */
  skipped = 0;
  /** Whether the file ends inside a page, which no checksum can then vouch for. */
  isCut = false;

  constructor(
    private readonly input: ByteInput,
    private readonly checksum: Checksum,
    public position: number,
  ) {}

  get limits(): Limits {
    return this.input.limits;
  }

  async next(): Promise<FoundPage | undefined> {
    const { input } = this;
    for (;;) {
      input.seek(this.position);
      let bytes = await input.peek(PAGE_HEADER + 255);
      if (bytes.length < PAGE_HEADER) return undefined;
      const header = parseOggPage(bytes, 0);
      if (header) {
        bytes = await input.peek(header.end);
        const page = parseOggPage(bytes, 0)!;
        this.isCut = bytes.length < page.end && !this.#holdsAnother(bytes);
        if (this.isCut) return undefined;
        if (bytes.length === page.end && this.checksum(bytes) === page.checksum) {
          this.position += bytes.length;
          return { ...page, bytes };
        }
      }
      bytes = await input.peek(1 << 14);
      let step = 1;
      while (
        step < bytes.length - 3 &&
        !(bytes[step] === 0x4f && bytes[step + 1] === 0x67 && bytes[step + 3] === 0x53)
      )
        step++;
      this.position += step;
      this.skipped += step;
    }
  }

  /** A page that seems to run past the end has a damaged length if another starts inside it. */
  #holdsAnother(bytes: Uint8Array): boolean {
    for (let at = bytes.indexOf(0x4f, 1); at > 0; at = bytes.indexOf(0x4f, at + 1))
      if (parseOggPage(bytes, at)) return true;
    return false;
  }
}
