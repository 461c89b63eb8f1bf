import { AAC_SAMPLE_RATES, parseAacConfig } from '../../bitstream/aac-config.js';
import { adtsHeader } from '../../bitstream/adts-header.js';
import { bits, concat, zeros } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { ByteSink } from '../../io/bytes.js';
import { type PacketBatch, payloadSize } from '../../pipeline/packets.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';
import { adtsOutput } from './format.js';
import { PROGRAM_CONFIG_ELEMENT, programFields } from './program.js';

const HEADER = 7;
const LARGEST_FRAME = 8191;

/** Audio Data Transport Stream, ISO/IEC 14496-3 §1.A.2. HE-AAC is signalled implicitly, by its core. */
export class AdtsTarget extends SingleTrackTarget {
  /** The header of a frame of length 0. */
  #header: Uint8Array = zeros(HEADER);
  /** Goes before the first block, when the header cannot describe the channels. */
  #program: Uint8Array = zeros(0);
  #frames = zeros(0);

  constructor(sink: ByteSink) {
    super(adtsOutput, sink);
  }

  protected async begin(track: AudioTrack): Promise<void> {
    if (!track.config) throw new SyncframeError('invalid-option', 'the AAC track has no config.');
    const { objectType, sampleRate, samplingIndex, channelConfiguration, frameLength, program } =
      parseAacConfig(track.config);
    const obstacle =
      (objectType > 4 && `audio object type ${objectType}`) ||
      (frameLength !== 1024 && `frames of ${frameLength} samples`) ||
      (!AAC_SAMPLE_RATES.includes(sampleRate) && `a rate of ${sampleRate} Hz`) ||
      (channelConfiguration > 7 && `channel configuration ${channelConfiguration}`);
    if (obstacle)
      throw new SyncframeError(
        'unsupported',
        `ADTS cannot describe AAC with ${obstacle}. Write .m4a instead.`,
      );

    this.#header = adtsHeader(objectType, AAC_SAMPLE_RATES.indexOf(sampleRate), channelConfiguration);
    if (program) {
      const fields = programFields(program, objectType, samplingIndex);
      this.#program = concat([bits([[PROGRAM_CONFIG_ELEMENT, 3], ...fields]), zeros(1)]);
    }
  }

  async write(_track: number, batch: PacketBatch): Promise<void> {
    const { count, data, offset, size } = batch;
    if (count === 0) return;
    if (data[offset[0]] >> 5 === PROGRAM_CONFIG_ELEMENT) this.#program = zeros(0);
    const length = payloadSize(batch) + count * HEADER + this.#program.length;
    const packets = data.subarray(offset[0], offset[count - 1] + size[count - 1]);
    if (this.#frames.length < length + packets.length) this.#frames = zeros(2 * (length + packets.length));

    // The packets wait behind the frames, so that each is placed by a move rather than through a new view.
    const frames = this.#frames;
    frames.set(packets, length);
    for (let i = 0, at = 0; i < count; i++) {
      const frameSize = HEADER + (i === 0 ? this.#program.length : 0) + size[i];
      this.#writeHeader(at, frameSize);
      const from = length + offset[i] - offset[0];
      frames.copyWithin(at + frameSize - size[i], from, from + size[i]);
      at += frameSize;
    }
    frames.set(this.#program, HEADER);
    this.#program = zeros(0);
    await this.output.write(frames.subarray(0, length));
  }

  #writeHeader(at: number, frameSize: number): void {
    if (frameSize > LARGEST_FRAME) {
      throw new SyncframeError(
        'unsupported',
        `ADTS cannot hold a frame of ${frameSize} bytes. Write .m4a instead.`,
      );
    }
    const frames = this.#frames;
    for (let i = 0; i < HEADER; i++) frames[at + i] = this.#header[i];
    frames[at + 3] |= frameSize >> 11;
    frames[at + 4] = frameSize >> 3;
    frames[at + 5] |= frameSize << 5;
  }
}
