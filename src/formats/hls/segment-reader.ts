import { ByteReader, latin1 } from '../../bitstream/byte-reader.js';
import { cloneBatch, type PacketBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Track } from '../../pipeline/track.js';
import { CLOCK_RATE } from '../mpegts/pes.js';
import { id3v2Size } from '../tags/id3v2-size.js';

/** Opens a whole file in memory, whatever its format. */
export type OpenFile = (bytes: Uint8Array) => Promise<MediaSource>;

/** One segment's packets, on a timeline of its own. */
export interface Piece {
  /** The stream's clock at the piece's time 0, in seconds, if it states that. */
  readonly origin?: number;
  readonly lanes: readonly { readonly track: Track; readonly batches: PacketBatch[] }[];
}

const TIMESTAMP_OWNER = 'com.apple.streaming.transportStreamTimestamp\0';

/** Packed audio states its time in a leading ID3 tag, RFC 8216 §3.4. */
function packedOrigin(bytes: Uint8Array): number | undefined {
  const at = latin1(bytes, 0, Math.min(id3v2Size(bytes.subarray(0, 10)), 1 << 16)).indexOf(TIMESTAMP_OWNER);
  return at < 0 ? undefined : new ByteReader(bytes.subarray(at + TIMESTAMP_OWNER.length)).u64() / CLOCK_RATE;
}

export async function readPiece(bytes: Uint8Array, open: OpenFile): Promise<Piece> {
  const source = await open(bytes);
  try {
    // Only MP4 can state where its sound ends inside a packet.
    const statesEnd = source.format === 'mp4';
    if (statesEnd) await source.measure?.();
    const lanes = source.tracks.map((track) => ({
      track: statesEnd ? track : { ...track, duration: undefined },
      batches: [] as PacketBatch[],
    }));
    for (let batch; (batch = await source.read());)
      if (batch.count > 0) lanes[batch.track].batches.push(cloneBatch(batch));
    return { origin: source.origin ?? packedOrigin(bytes), lanes };
  } finally {
    await source.close?.();
  }
}
