import { createCore, isMonoAsStereo, readFrame, renderChannel } from './aac/decoder/frame';
import { Decoder } from './aac/decoder/state';
import { FRAME_LINES } from './aac/tables/bands';

export { measureBlock } from './aac/decoder/frame';
export { routeSlot } from './aac/decoder/state';
export { allocate, free, free as freeDecoder } from './heap';

export function createDecoder(samplingIndex: i32, channelCount: i32): usize {
  return changetype<usize>(createCore(samplingIndex, channelCount, 1));
}

/**
 * Decodes `count` packets of `data` into rows `stride` bytes apart, each with room for 512 more samples.
 * `offsets` and `sizes` are `u32` columns. Each packet's status goes to the `u8` column `statuses`.
 */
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
  for (let packet = 0; packet < count; packet++, rows += FRAME_LINES * 4) {
    store<u8>(
      statuses + packet,
      readFrame(decoder, data + load<u32>(offsets + packet * 4), load<u32>(sizes + packet * 4)),
    );
    for (let slot = 0; slot < decoder.channelCount; slot++) {
      renderChannel(decoder.channel(slot), rows + decoder.channel(slot).row * stride);
    }
    if (isMonoAsStereo(decoder)) memory.copy(rows + stride, rows, FRAME_LINES * 4);
  }
}
