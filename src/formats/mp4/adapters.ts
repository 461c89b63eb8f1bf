// Turns packets into the samples that MP4 wants, and reads the configs that only packets state.
import { AC3_FRAME_SAMPLES, ac3PacketSamples, describeAc3 } from '../../bitstream/ac3.js';
import { describeAc4 } from '../../bitstream/ac4-config.js';
import { readOpening, removeAc4SyncHeader } from '../../bitstream/ac4.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { concat } from '../../bitstream/fields.js';
import { isNalCodec } from '../../bitstream/parameter-sets.js';
import { describeTrueHd, hasMajorSync } from '../../bitstream/truehd.js';
import {
  av1Config,
  mpeg4Config,
  vp9Config,
  withoutTemporalDelimiter,
} from '../../bitstream/video-headers.js';
import { SyncframeError } from '../../error.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { VideoTrack } from '../../pipeline/track.js';
import { NalSamples } from './nal-samples.js';
import { describeMetadata, describeVideo, geometryOf, h263Config } from './video-entry.js';
import type { WrittenTrack } from './written-track.js';

export interface Adapter {
  /** Takes the track's config from its first packet, unless it has one. */
  configure(packet: Uint8Array): void;
  /** The samples that these packets complete, lent until the next call. */
  adapt(batch: PacketBatch): PacketBatch;
  flush?(): PacketBatch;
}

interface Rules {
  configOf(packet: Uint8Array): Uint8Array | undefined;
  sampleOf?(packet: Uint8Array): Uint8Array[];
  isKey?(sample: Uint8Array): boolean;
}

const RULES: Record<string, Rules> = {
  ac3: { configOf: (packet) => describeAc3(packet)?.config },
  ac4: {
    configOf: (packet) => describeAc4(packet).config,
    sampleOf: (packet) => [removeAc4SyncHeader(packet)],
    isKey: (sample) => sample.length > 3 && readOpening(new BitReader(sample)).key,
  },
  truehd: { configOf: (packet) => describeTrueHd(packet)?.config, isKey: hasMajorSync },
  av1: { configOf: av1Config, sampleOf: (packet) => [withoutTemporalDelimiter(packet)] },
  mpeg4: { configOf: mpeg4Config },
  h263: { configOf: h263Config },
};

const noConfig = ({ track }: WrittenTrack): SyncframeError =>
  new SyncframeError(
    'invalid-option',
    `the ${track.codec} track has no config, and its first sample does not state one.`,
  );

function setConfig(written: WrittenTrack, config: Uint8Array, setsChange = false): void {
  const { track } = written;
  written.track = {
    ...track,
    config,
    ...(track.type === 'video' && { mp4: describeVideo(track, config, setsChange) }),
  };
}

/** An adapter that makes one sample of each packet. */
function adapterFor(written: WrittenTrack, { configOf, sampleOf, isKey }: Rules): Adapter {
  const samples = new BatchBuilder();
  const configure = (packet: Uint8Array): void => {
    if (written.track.config) return;
    const config = configOf(packet);
    if (!config) throw noConfig(written);
    setConfig(written, config);
  };
  return {
    configure,
    adapt(batch) {
      if (batch.count > 0) configure(packetAt(batch, 0));
      if (!sampleOf && !isKey) return batch;
      for (let row = 0; row < batch.count; row++) {
        const parts = sampleOf?.(packetAt(batch, row)) ?? [packetAt(batch, row)];
        samples.add(
          parts,
          batch.time[row],
          batch.duration[row],
          isKey?.(parts[0]) ?? batch.key[row] === 1,
          batch.shift?.[row],
        );
      }
      return samples.take();
    },
  };
}

/** An E-AC-3 sample is six blocks of every substream, ETSI TS 102 366 §F.2. */
function eac3Grouper(written: WrittenTrack): Adapter {
  const samples = new BatchBuilder();
  const group = { parts: [] as Uint8Array[], time: 0, end: 0, samples: 0 };
  const configure = (packet: Uint8Array): void => {
    if (!written.track.config && group.parts.length === 0 && !describeAc3(packet)) throw noConfig(written);
  };
  const closeGroup = (): void => {
    if (group.parts.length === 0) return;
    if (!written.track.config) {
      const { codec, config } = describeAc3(concat(group.parts))!;
      written.track = { ...written.track, codec, config };
    }
    samples.add(group.parts, group.time, group.end - group.time);
    Object.assign(group, { parts: [], samples: 0 });
  };
  return {
    configure,
    adapt(batch) {
      for (let row = 0; row < batch.count; row++) {
        const packet = packetAt(batch, row);
        configure(packet);
        // A damaged packet stands alone. Only a dependent substream adds no time.
        const length =
          ac3PacketSamples(packet) || (packet[0] === 0x0b && packet[1] === 0x77 ? 0 : AC3_FRAME_SAMPLES);
        if (group.samples + length > AC3_FRAME_SAMPLES && length > 0) closeGroup();
        if (group.parts.length === 0) group.time = group.end = batch.time[row];
        group.parts.push(new Uint8Array(packet));
        group.samples += length;
        group.end = Math.max(group.end, batch.time[row] + batch.duration[row]);
      }
      return samples.take();
    },
    flush: () => (closeGroup(), samples.take()),
  };
}

async function videoAdapter(written: WrittenTrack, track: VideoTrack): Promise<Adapter> {
  const { codec, config, color } = track;
  if (!isNalCodec(codec)) {
    if (config) setConfig(written, config);
    return adapterFor(
      written,
      codec === 'vp9' ? { configOf: (packet) => vp9Config(packet, color) } : RULES[codec],
    );
  }
  const units = await NalSamples.create(codec, config, () => setConfig(written, units.config!, true));
  written.track = { ...track, config: undefined };
  if (units.config) setConfig(written, units.config);
  return adapterFor(written, {
    configOf: (packet) => units.configure(packet),
    sampleOf: (packet) => units.sampleOf(packet),
  });
}

/** `undefined` if the track's packets are samples already. */
export async function createAdapter(written: WrittenTrack): Promise<Adapter | undefined> {
  const { track } = written;
  if (track.type === 'audio')
    return track.codec === 'eac3' ? eac3Grouper(written) : adapterFor(written, RULES[track.codec]);
  const { mp4 } = track;
  if (track.type !== 'video') written.track = { ...track, mp4: mp4 ?? describeMetadata(track) };
  else if (!mp4) return videoAdapter(written, track);
  else if (mp4.rotation !== track.rotation)
    written.track = { ...track, mp4: { ...mp4, geometry: geometryOf(track) } };
  return undefined;
}
