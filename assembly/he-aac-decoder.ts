// The AAC-LC decoder with spectral band replication and parametric stereo. Its exports are those of
// aac-decoder.ts.
import { createCore, isMonoAsStereo, readFrame, renderChannel } from './aac/decoder/frame';
import { Decoder } from './aac/decoder/state';
import { prepareDecorrelator } from './aac/ps/decorrelator';
import { prepareHybrid } from './aac/ps/hybrid';
import { prepareMatrices } from './aac/ps/matrices';
import { Stereo, STEREO_BYTES } from './aac/ps/state';
import { upmix } from './aac/ps/upmix';
import { prepareAdjuster, Source } from './aac/sbr/adjuster';
import { replicate } from './aac/sbr/channel';
import { prepareCodebooks } from './aac/sbr/codebooks';
import { prepareQmf, synthesiseQmf } from './aac/sbr/qmf';
import { CHANNEL_BYTES, SbrChannel, SYNTHESIS_BYTES } from './aac/sbr/state';
import { isCoupled, readSbr } from './aac/sbr/syntax';
import { FRAME_LINES } from './aac/tables/bands';
import { Element } from './aac/tables/syntax';
import { allocate, free } from './heap';

export { measureBlock } from './aac/decoder/frame';
export { routeSlot } from './aac/decoder/state';
export { allocate, free };

const CRC_BITS: u32 = 10;
const SOURCE = memory.data(16, 4);


@unmanaged
class Extension {
  rate: i32;
  keepsRate: bool;
  stereo: Stereo | null;


  @inline channel(slot: i32): SbrChannel {
    return changetype<SbrChannel>(changetype<usize>(this) + 16 + slot * CHANNEL_BYTES);
  }
}

let prepared = false;

/** `sampleRate` is the core's. It `makesStereo` of one channel, with parametric stereo where the stream has it. */
export function createDecoder(
  samplingIndex: i32,
  channelCount: i32,
  sampleRate: i32,
  keepsRate: bool,
  makesStereo: bool,
): usize {
  if (!prepared) {
    prepareQmf();
    prepareCodebooks();
    prepareAdjuster();
    prepareHybrid();
    prepareDecorrelator();
    prepareMatrices();
    prepared = true;
  }
  // SBR's envelopes are stated for 16-bit samples.
  const decoder = createCore(samplingIndex, channelCount, 32768);
  decoder.extension = allocate(16 + decoder.slotCount * CHANNEL_BYTES + (makesStereo ? STEREO_BYTES : 0));
  const extension = changetype<Extension>(decoder.extension);
  extension.rate = 2 * sampleRate;
  extension.keepsRate = keepsRate;
  if (makesStereo) extension.stereo = changetype<Stereo>(extension.channel(decoder.slotCount));
  return changetype<usize>(decoder);
}

export function freeDecoder(decoder: usize): void {
  free(changetype<Decoder>(decoder).extension);
  free(decoder);
}

/** Writes the left channel of a mono stream at `output`, and the right `stride` bytes on. */
function renderStereo(
  stereo: Stereo,
  channel: SbrChannel,
  output: usize,
  stride: usize,
  keepsRate: bool,
): void {
  if (stereo.isActive) {
    upmix(stereo, channel);
    synthesiseQmf(stereo.right, stereo.synthesis, output + stride, keepsRate);
  }
  synthesiseQmf(channel.high(0), channel.synthesis, output, keepsRate);
  if (stereo.isActive) return;
  memory.copy(output + stride, output, FRAME_LINES * (keepsRate ? 4 : 8));
  memory.copy(stereo.synthesis, channel.synthesis, SYNTHESIS_BYTES);
}

/** Renders the element that starts at `slot`, and returns its channel count. */
function renderElement(decoder: Decoder, slot: i32, rows: usize, stride: usize): i32 {
  const extension = changetype<Extension>(decoder.extension);
  const core = decoder.channel(slot);
  const count = core.present && core.element == Element.Pair && slot + 1 < decoder.channelCount ? 2 : 1;
  const first = extension.channel(slot);
  const last = extension.channel(slot + count - 1);
  const stereo = extension.stereo;
  first.isActive = last.isActive = false;
  if (core.present && core.sbrEnd && core.element != Element.LowFrequency) {
    decoder.reader.position = core.sbrStart + (core.sbrHasCrc ? CRC_BITS : 0);
    readSbr(decoder.reader, core.sbrEnd, extension.rate, first, last, stereo);
  }
  for (let index = 0; index < count; index++) {
    const channel = extension.channel(slot + index);
    const source = changetype<Source>(SOURCE);
    const isShared = count == 2 && isCoupled;
    source.levels = isShared ? first : channel;
    source.balances = isShared ? last : channel;
    source.side = isShared ? 1 - 2 * index : 0;
    renderChannel(decoder.channel(slot + index), channel.core);
    replicate(channel, first.header, source);
    const output = rows + decoder.channel(slot + index).row * stride;
    if (stereo) renderStereo(stereo, channel, output, stride, extension.keepsRate);
    else synthesiseQmf(channel.high(0), channel.synthesis, output, extension.keepsRate);
  }
  return count;
}

export function decodePackets(
  pointer: usize,
  data: usize,
  offsets: usize,
  sizes: usize,
  count: i32,
  rows: usize,
  stride: usize,
  statuses: usize,
): void {
  const decoder = changetype<Decoder>(pointer);
  const frameBytes = FRAME_LINES * (changetype<Extension>(decoder.extension).keepsRate ? 4 : 8);
  for (let packet = 0; packet < count; packet++, rows += frameBytes) {
    store<u8>(
      statuses + packet,
      readFrame(decoder, data + load<u32>(offsets + packet * 4), load<u32>(sizes + packet * 4)),
    );
    for (let slot = 0; slot < decoder.channelCount;) slot += renderElement(decoder, slot, rows, stride);
    if (isMonoAsStereo(decoder)) memory.copy(rows + stride, rows, frameBytes);
  }
}
