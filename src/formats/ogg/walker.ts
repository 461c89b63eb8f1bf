import { concat } from '../../bitstream/fields.js';
import { FIRST_PAGE, LAST_PAGE, PacketAssembler } from '../../bitstream/ogg-page.js';
import { SyncframeError } from '../../error.js';
import { checkLimit } from '../../limits.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { SourceBatch } from '../../pipeline/packets.js';
import { rescale } from '../../pipeline/time.js';
import { type AudioTrack, checkSoundFormat } from '../../pipeline/track.js';
import type { Walker } from '../walked-source.js';
import { findMapping, type Mapping, type StreamDescription } from './mappings.js';
import type { FoundPage, PageReader } from './pages.js';

/** One link of a chain: its first audio stream. Its times are in its own samples. */
interface Link {
  readonly serial: number;
  readonly mapping: Mapping;
  readonly headers: Uint8Array[];
  readonly assembler: PacketAssembler;
  sequence: number;
  headerBytes: number;
  description?: StreamDescription;
  /** The tick at which its sound starts. */
  readonly origin: number;
  /** The granule position of its time 0, once a page has told. */
  base?: number;
  /** The time after its packets so far. */
  time: number;
  end?: number;
  /** Whether the next packets follow a loss or another link. */
  isBroken: boolean;
}

/** Gives the packets of an Ogg file's audio, a page at a time, through every link of a chain. */
export class OggWalker implements Walker {
  readonly #packets = new BatchBuilder();
  #link?: Link;
  /** Whether the last page began a stream, so that the next may begin another of the same link. */
  #isAmongFirstPages = false;
  #timescale = 0;
  /** Packets that shared a page with the last header. */
  #early?: SourceBatch;

  constructor(
    private readonly pages: PageReader,
    private readonly context: JobContext,
  ) {}

  /** Reads the first link's headers. `undefined` if it has no audio stream. */
  async describe(): Promise<StreamDescription | undefined> {
    while (!this.#link?.description) {
      const page = await this.pages.next();
      if (!page || (!this.#link && !(page.flags & FIRST_PAGE))) break;
      this.#early = this.#accept(page);
    }
    if (this.#link && !this.#link.description)
      throw new SyncframeError('malformed', 'its Ogg headers are damaged or cut off.');
    return this.#link?.description;
  }

  async read(): Promise<SourceBatch | undefined> {
    let batch = this.#early;
    this.#early = undefined;
    for (let page; !batch && (page = await this.pages.next());) batch = this.#accept(page);
    if (this.pages.isCut)
      this.context.warn('the file is cut off. All the whole pages that it holds were read.');
    if (!batch && this.pages.skipped > 0)
      this.context.warn(`skipped ${this.pages.skipped} bytes that are not valid Ogg pages.`);
    return batch;
  }

  #accept(page: FoundPage): SourceBatch | undefined {
    if (page.flags & FIRST_PAGE) this.#considerStream(page);
    else this.#isAmongFirstPages = false;

    const link = this.#link;
    if (page.serial !== link?.serial || page.sequence === link.sequence) return undefined;
    // Some writers number pages wrongly, so only skipped bytes make a jump a loss.
    if (page.sequence !== link.sequence + 1 && link.description) {
      link.assembler.reset();
      link.isBroken ||= link.base !== undefined && this.pages.skipped > 0;
    }
    link.sequence = page.sequence;
    const packets = link.assembler.packetsOf(page, page.bytes);
    if (!link.description) this.#takeHeaders(link, packets, page.bytes.length);
    return link.description && (packets.length > 0 || page.flags & LAST_PAGE)
      ? this.#place(link, page, packets)
      : undefined;
  }

  #considerStream({ bytes, body, serial, sequence }: FoundPage): void {
    const mapping = findMapping(bytes, body);
    if (!mapping || this.#isAmongFirstPages) return;
    const previous = this.#link;
    const origin = previous ? this.#tickOf(previous, Math.max(0, previous.end ?? previous.time)) : 0;
    this.#link = {
      serial,
      mapping,
      headers: [],
      assembler: new PacketAssembler(),
      sequence: sequence - 1,
      headerBytes: 0,
      origin,
      time: 0,
      isBroken: previous !== undefined,
    };
    this.#isAmongFirstPages = true;
  }

  /** Removes the headers from the front of `packets`. */
  #takeHeaders(link: Link, packets: Uint8Array[][], pageBytes: number): void {
    checkLimit(
      this.pages.limits,
      'tagBytes',
      (link.headerBytes += pageBytes),
      'its Ogg headers have # bytes or more',
    );
    while (!link.description && packets.length > 0) {
      link.headers.push(concat(packets.shift()!));
      if (link.mapping.isComplete(link.headers))
        link.description = link.mapping.describe(link.headers, this.context);
    }
    if (!link.description) return;
    checkSoundFormat(link.description.track);
    this.#timescale ||= link.description.track.sampleRate;
    link.time = -link.description.preSkip;
  }

  #tickOf({ origin, description }: Link, time: number): number {
    return description ? origin + rescale(time, description.track.sampleRate, this.#timescale) : origin;
  }

  #place(link: Link, page: FoundPage, packets: Uint8Array[][]): SourceBatch {
    const { track, clock, preSkip } = link.description!;
    const before = link.time;
    for (const parts of packets) {
      const tick = this.#tickOf(link, link.time);
      this.#packets.add(
        parts,
        tick,
        (data, at, size) => this.#tickOf(link, (link.time += clock(data, at, size))) - tick,
      );
    }
    const isLast = (page.flags & LAST_PAGE) !== 0;
    const isDated = page.granule >= 0;
    // A stream may start at any granule position. On a last page, one that falls short cuts the end; on a first
    // page of Vorbis, the start.
    const isFirst = link.base === undefined;
    if (isFirst && isDated) link.base = Math.max(preSkip, page.granule - link.time);
    const stated = page.granule - (link.base ?? 0);
    const isTrimmed = isFirst && !isLast && track.codec === 'vorbis';
    const correction =
      isDated && (isTrimmed || (link.isBroken && !isFirst && stated > link.time)) ? stated - link.time : 0;
    this.#packets.shift(0, this.#tickOf(link, before + correction) - this.#tickOf(link, before));
    link.time += correction;
    if (isLast && isDated && link.time - stated <= Math.max(link.time - before, track.sampleRate))
      link.end = Math.min(stated, link.time);

    const restart: AudioTrack | undefined =
      link.isBroken && packets.length > 0
        ? { ...track, type: 'audio', timescale: this.#timescale }
        : undefined;
    if (restart) link.isBroken = false;
    return {
      ...this.#packets.take(),
      track: 0,
      restart,
      start: link.origin,
      end: link.end === undefined ? undefined : this.#tickOf(link, link.end),
    };
  }
}
