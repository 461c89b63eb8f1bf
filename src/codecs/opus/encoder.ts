import { zeros } from '../../bitstream/fields.js';
import { OPUS_RATE, writeOpusHead } from '../../bitstream/opus.js';
import { VORBIS_CHANNELS } from '../../bitstream/vorbis.js';
import { SyncframeError } from '../../error.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { PcmBlock, PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { type OpusEncoderExports, opusEncoderModule } from '../../wasm/opus-encoder.js';
import { FixedFrames } from '../fixed-frames.js';

const SAMPLE_RATES = [8000, 12000, 16000, 24000, 48000];
/** 20 ms. */
const PACKET_TICKS = 960;
const MILLISECOND = 48;
const LARGEST_PACKET = 1276;
/** From opus_defines.h. */
const [APPLICATION_AUDIO, SET_BITRATE, SET_VBR_CONSTRAINT, GET_LOOKAHEAD] = [2049, 4002, 4020, 4027];

/** For each channel count, the WAV rows of each stream. Pairs come first, RFC 7845 §5.1.1. */
const STREAMS: readonly (readonly (readonly number[])[])[] = [
  [[0]],
  [[0, 1]],
  [[0, 1], [2]],
  [
    [0, 1],
    [2, 3],
  ],
  [[0, 1], [3, 4], [2]],
  [[0, 1], [4, 5], [2], [3]],
  [[0, 1], [5, 6], [2], [4], [3]],
  [[0, 1], [6, 7], [4, 5], [2], [3]],
];
const LFE_ROW = 3;

/** A stream's share of the bitrate, in channels. */
const weightOf = (rows: readonly number[], channels: number): number =>
  rows.length === 2 ? 1.5 : channels >= 6 && rows[0] === LFE_ROW ? 0.15 : 1;
const totalWeight = (channels: number): number =>
  STREAMS[channels - 1].reduce((sum, rows) => sum + weightOf(rows, channels), 0);

/** Every stream's packet but the last states its own length, RFC 6716 Appendix B. A 20 ms packet has one frame. */
function selfDelimited(packet: Uint8Array): Uint8Array[] {
  const length = packet.length - 1;
  const first = 252 + (length & 3);
  return [
    Uint8Array.of(packet[0], ...(length < 252 ? [length] : [first, (length - first) >> 2])),
    packet.subarray(1),
  ];
}

function channelMapping(channels: number): Uint8Array {
  const streams = STREAMS[channels - 1];
  const table = Array.from({ length: channels }, (_, index) =>
    streams.flat().indexOf(VORBIS_CHANNELS[channels]?.indexOf(index) ?? index),
  );
  return Uint8Array.of(streams.length, channels - streams.length, ...table);
}

/** Opus at a variable bitrate, through libopus. */
export class OpusEncoder implements Encoder {
  readonly #packets = new BatchBuilder();
  #engine?: {
    wasm: WasmInstance<OpusEncoderExports>;
    frames: FixedFrames;
    states: number[];
    samples: number;
    length: number;
    channels: number;
  };
  /** In the input's frames. */
  #delay = 0;
  #time = 0;

  constructor(private readonly options: EncoderOptions) {}

  fit({ sampleRate, channels }: PcmFormat): PcmFormat {
    return {
      sampleRate: SAMPLE_RATES.find((rate) => rate >= sampleRate) ?? OPUS_RATE,
      channels: Math.min(channels, 8),
    };
  }

  /** By default 64 kb/s for mono and 96 for stereo, and less at low rates. */
  estimateBitrate({ sampleRate, channels }: PcmFormat): number {
    const { bitrate, quality = 5 } = this.options;
    const wanted =
      bitrate ?? totalWeight(channels) * Math.min(64000, 2 * sampleRate) * 2 ** ((quality - 5) / 3.5);
    return Math.round(Math.min(Math.max(wanted, 6000 * STREAMS[channels - 1].length), 255000 * channels));
  }

  async open(format: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    const { sampleRate, channels } = format;
    const bitrate = this.estimateBitrate(format);
    const { bitrate: asked = bitrate } = this.options;
    if (Math.round(asked) !== bitrate)
      context.warn(`Opus with ${channels} channels cannot have ${asked} b/s, so it has ${bitrate}.`);
    const wasm = await opusEncoderModule.instanceFor(context);
    const { initialise, stateSize, reset, set, get } = wasm.exports;
    initialise();
    const states = STREAMS[channels - 1].map((rows) => {
      const state = wasm.allocate(stateSize(rows.length));
      reset(state, sampleRate, rows.length, APPLICATION_AUDIO);
      set(state, SET_BITRATE, Math.round((bitrate * weightOf(rows, channels)) / totalWeight(channels)));
      // A bitrate that was asked for is kept to.
      set(state, SET_VBR_CONSTRAINT, Number(this.options.bitrate !== undefined));
      return state;
    });
    const ticksInFrame = OPUS_RATE / sampleRate;
    const length = PACKET_TICKS / ticksInFrame;
    this.#delay = get(states[0], GET_LOOKAHEAD);
    // Chromium rounds a WebM's CodecDelay to milliseconds, so silence fills it up to a whole number of them.
    const preSkip = Math.ceil((this.#delay * ticksInFrame) / MILLISECOND) * MILLISECOND;
    this.#engine = {
      wasm,
      states,
      length,
      channels,
      samples: wasm.allocate(4 * length + LARGEST_PACKET),
      frames: await FixedFrames.create(channels, length, context),
    };
    this.#encodeFrames(this.#engine.frames.silence(preSkip / ticksInFrame - this.#delay));
    this.#time = -preSkip;
    const surround = channels > 2;
    const config = writeOpusHead({
      channels,
      preSkip,
      inputSampleRate: sampleRate,
      outputGain: 0,
      mappingFamily: Number(surround),
      mapping: surround ? channelMapping(channels) : zeros(0),
    });
    const duration = frames === undefined ? undefined : frames * ticksInFrame;
    const packetCount = duration === undefined ? undefined : Math.ceil((duration + preSkip) / PACKET_TICKS);
    return {
      type: 'audio',
      codec: 'opus',
      timescale: OPUS_RATE,
      sampleRate: OPUS_RATE,
      channels,
      config,
      bitrate,
      duration,
      packetCount,
    };
  }

  encode(block: PcmBlock): PacketBatch[] {
    return this.#encodeFrames(this.#engine!.frames.cut(block));
  }

  flush(): PacketBatch[] {
    return this.#encodeFrames(this.#engine!.frames.drain(this.#delay));
  }

  close(): void {
    if (!this.#engine) return;
    const { wasm, states, samples, frames } = this.#engine;
    for (const pointer of [...states, samples]) wasm.free(pointer);
    frames.free();
    this.#engine = undefined;
  }

  #encodeFrames(frames: Iterable<Int16Array>): PacketBatch[] {
    const { states } = this.#engine!;
    for (const frame of frames) {
      const parts = states.flatMap((_, stream) => {
        const packet = this.#encodeStream(stream, frame);
        return stream < states.length - 1 ? selfDelimited(packet.slice()) : [packet];
      });
      this.#time += this.#packets.add(parts, this.#time, PACKET_TICKS);
    }
    return [this.#packets.take()];
  }

  #encodeStream(stream: number, frame: Int16Array): Uint8Array {
    const { wasm, states, samples, length, channels } = this.#engine!;
    const rows = STREAMS[channels - 1][stream];
    const input = new Int16Array(wasm.exports.memory.buffer, samples, length * rows.length);
    if (rows.length === channels) input.set(frame);
    else
      for (let i = 0; i < input.length; i++)
        input[i] = frame[Math.floor(i / rows.length) * channels + rows[i % rows.length]];
    const packet = samples + 4 * length;
    const size = wasm.exports.encode(states[stream], samples, length, packet, LARGEST_PACKET);
    if (size < 1) throw new SyncframeError('unsupported', `the Opus encoder failed with code ${size}.`);
    return wasm.u8(packet, size);
  }
}
