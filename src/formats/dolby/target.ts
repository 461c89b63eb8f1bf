import { addAc4SyncHeader } from '../../bitstream/ac4.js';
import { concat } from '../../bitstream/fields.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';

/** A Dolby stream as its frames alone. */
export class DolbyTarget extends SingleTrackTarget {
  #codec = '';

  protected async begin({ codec }: AudioTrack): Promise<void> {
    this.#codec = codec;
  }

  write(_track: number, batch: PacketBatch): Promise<void> {
    const { count, time, duration } = batch;
    if (this.#codec === 'ac4')
      return this.output.write(
        concat(Array.from({ length: count }, (_, row) => addAc4SyncHeader(packetAt(batch, row)))),
      );
    // Nothing can hide a cut's pre-roll here, so it is left out, except where it starts with the key frame.
    let first = 0;
    while (this.#codec !== 'truehd' && first < count && time[first] + duration[first] <= 0) first++;
    return this.output.writePackets(batch, first);
  }
}
