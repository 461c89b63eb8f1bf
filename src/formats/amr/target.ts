import { amrVariant } from '../../bitstream/amr.js';
import { fourcc } from '../../bitstream/fields.js';
import type { ByteSink } from '../../io/bytes.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';
import { amrOutput } from './format.js';

/** The storage format of RFC 4867 §5: a magic line, then the frames. */
export class AmrTarget extends SingleTrackTarget {
  constructor(sink: ByteSink) {
    super(amrOutput, sink);
  }

  protected begin(track: AudioTrack): Promise<void> {
    return this.output.write(fourcc(amrVariant(track.codec)!.magic));
  }

  write(_track: number, batch: PacketBatch): Promise<void> {
    // Nothing can hide a cut's pre-roll here, so it is left out.
    let first = 0;
    while (first < batch.count && batch.time[first] + batch.duration[first] <= 0) first++;
    return this.output.writePackets(batch, first);
  }
}
