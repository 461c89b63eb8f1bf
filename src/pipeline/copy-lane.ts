import { pcmLayout } from '../bitstream/pcm-codec.js';
import { SyncframeError } from '../error.js';
import { Lane } from './lane.js';
import type { PacketBatch } from './packets.js';

/** Pictures from one key frame to the next, for a cut's estimate. */
const LONG_GROUP = 300;

/** Passes packets on untouched. Those that reach outside the range are hidden by their times. */
export class CopyLane extends Lane {
  protected readonly packetsInStep = 1 << 16;

  protected async begin(): Promise<void> {
    const { track, startTick, endTick } = this;
    if (track.copyObstacle) throw refusal(track.copyObstacle);
    const cut = (ticks: number | undefined): number | undefined =>
      ticks === undefined ? undefined : Math.max(0, Math.min(ticks, endTick) - startTick);
    await this.describe({
      ...track,
      duration: cut(track.duration),
      durationHint: cut(track.durationHint),
      packetCount: this.#packetsInRange(),
    });
  }

  protected async restart(): Promise<void> {
    const seconds = this.position + (this.transform.start ?? 0);
    throw refusal(`a new stream begins at ${seconds.toFixed(2)} s`);
  }

  protected process(packets: PacketBatch): Promise<void> {
    const { track, startTick } = this;
    const layout = pcmLayout(track.codec);
    const batch =
      layout && track.type === 'audio' ? this.#cutPcm(packets, layout.bytes * track.channels) : packets;
    if (startTick === 0) return this.write(batch);
    const time = batch.time.map((tick) => tick - startTick);
    if (track.type === 'audio' || track.type === 'video') return this.write({ ...batch, time });
    // A subtitle depends on nothing, so the one that spans the cut simply starts there.
    const duration = batch.duration.map((ticks, row) => Math.max(0, ticks + Math.min(0, time[row])));
    return this.write({ ...batch, duration, time: time.map((tick) => Math.max(0, tick)) });
  }

  protected async drain(end: number): Promise<number> {
    return Math.max(0, end - this.startTick);
  }

  #packetsInRange(): number | undefined {
    const { packetCount, duration, preroll = 0 } = this.track;
    if (!packetCount || !duration) return packetCount;
    const share = Math.max(0, this.endTick - this.startTick + preroll) / duration;
    return Math.min(
      packetCount,
      Math.ceil(packetCount * share) + (this.track.type === 'video' ? LONG_GROUP : 2),
    );
  }

  /** PCM needs nothing hidden: its packets are cut at the very frame. */
  #cutPcm(packets: PacketBatch, frameBytes: number): PacketBatch {
    const [offset, size, duration] = [packets.offset, packets.size, packets.duration].map((column) =>
      column.slice(),
    );
    const time = packets.time.slice();
    for (let i = 0; i < packets.count; i++) {
      const from = Math.min(Math.max(time[i], this.startTick), time[i] + duration[i]);
      const to = Math.min(time[i] + duration[i], this.endTick, this.streamEnd);
      offset[i] += (from - time[i]) * frameBytes;
      duration[i] = Math.max(0, to - from);
      size[i] = duration[i] * frameBytes;
      time[i] = from;
    }
    return { ...packets, offset, size, time, duration };
  }
}

const refusal = (obstacle: string): SyncframeError =>
  new SyncframeError('unsupported', `it cannot be copied, because ${obstacle}. Re-encode it instead.`);
