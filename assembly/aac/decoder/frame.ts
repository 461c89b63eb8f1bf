// raw_data_block, ISO/IEC 14496-3 §4.4.2.1.
import { BitReader } from '../../bits/reader';
import { FRAME_LINES } from '../tables/bands';
import { Element } from '../tables/syntax';
import { prepareTns } from '../tables/tns';
import { ONLY_LONG } from '../tables/windows';
import { prepareScalefactors, readChannelStream } from './channel-stream';
import { prepareFilterbank, synthesise } from './filterbank';
import { readPair } from './pair';
import { prepareSpectrum } from './spectrum';
import {
  allocateDecoder,
  Channel,
  Decoder,
  HAS_SBR,
  HAS_SECOND_CHANNEL,
  PACKET_BYTES_A_CHANNEL,
  Status,
} from './state';
import { applyTns } from './tns';

/** extension_type, Table 4.121. */
const SBR_DATA = 13;
const SBR_DATA_WITH_CRC = 14;

let prepared = false;

export function createCore(samplingIndex: i32, channelCount: i32, fullScale: f32): Decoder {
  if (!prepared) {
    prepareSpectrum();
    prepareScalefactors();
    prepareTns();
    prepareFilterbank(fullScale);
    prepared = true;
  }
  return allocateDecoder(samplingIndex, channelCount);
}

function skipProgramConfig(reader: BitReader): void {
  reader.skip(4 + 2 + 4);
  const channelElements = reader.read(4) + reader.read(4) + reader.read(4);
  const taggedElements = reader.read(2) + reader.read(3);
  const couplingElements = reader.read(4);
  for (let mixdown = 0; mixdown < 3; mixdown++) if (reader.flag()) reader.skip(mixdown < 2 ? 4 : 3);
  reader.skip(5 * (channelElements + couplingElements) + 4 * taggedElements);
  reader.alignToByte();
  const commentBytes = reader.read(8);
  reader.skip(commentBytes << 3);
}

function skipDataStream(reader: BitReader): void {
  reader.skip(4);
  const aligns = reader.flag();
  let bytes = reader.read(8);
  if (bytes == 255) bytes += reader.read(8);
  if (aligns) reader.alignToByte();
  reader.skip(bytes << 3);
}

/** Notes where the SBR payload for the element that starts at `owner` is. Returns whether this is one. */
function passFill(reader: BitReader, owner: Channel | null): bool {
  let bytes = reader.read(4);
  if (bytes == 15) bytes += reader.read(8) - 1;
  const type = reader.peek(4);
  const start = reader.position;
  reader.skip(bytes << 3);
  if (!owner || bytes == 0 || (type != SBR_DATA && type != SBR_DATA_WITH_CRC)) return false;
  owner.sbrStart = start + 4;
  owner.sbrEnd = reader.position;
  owner.sbrHasCrc = type == SBR_DATA_WITH_CRC;
  return true;
}

/** Reads one block into the channels' spectra. Returns a `Status`, with its flags if it was decoded. */
export function readBlock(decoder: Decoder, data: usize, bytes: u32): i32 {
  const reader = decoder.reader;
  for (let slot = 0; slot < decoder.slotCount; slot++) {
    decoder.channel(slot).present = false;
    decoder.channel(slot).sbrEnd = 0;
  }
  // Some MP4 writers leave the ADTS header on.
  const header: u32 = bytes > 9 && (load<u16>(data) & 0xf6ff) == 0xf0ff ? 9 - 2 * (load<u8>(data, 1) & 1) : 0;
  reader.open(
    data + header,
    min<u32>(bytes - header, decoder.slotCount * PACKET_BYTES_A_CHANNEL),
    decoder.readerScratch,
  );
  let flags = 0;
  let nextSlot = 0;
  let last: Channel | null = null;
  for (let element = <i32>reader.read(3); element != Element.End; element = reader.read(3)) {
    if (reader.overrun) return Status.Damaged;
    if (element == Element.Coupling) return Status.Coupling;
    if (element == Element.DataStream) skipDataStream(reader);
    else if (element == Element.ProgramConfig) skipProgramConfig(reader);
    else if (element == Element.Fill) flags |= passFill(reader, last) ? HAS_SBR : 0;
    else {
      const tagged = <i32>load<u8>(decoder.slotsByTag + element * 16 + reader.read(4));
      const slot = tagged ? tagged - 1 : nextSlot;
      nextSlot = slot + (element == Element.Pair ? 2 : 1);
      if (nextSlot > decoder.slotCount) return Status.Damaged;
      const first = decoder.channel(slot);
      const second = decoder.channel(nextSlot - 1);
      const status =
        element == Element.Pair ? readPair(decoder, first, second) : readChannelStream(decoder, first, false);
      if (status) return status;
      first.present = second.present = true;
      first.element = element;
      last = first;
      if (nextSlot > decoder.channelCount) flags |= HAS_SECOND_CHANNEL;
    }
  }
  return reader.overrun ? Status.Damaged : flags;
}

/** The length in bytes of the block at the start of `data`; 0 if it is damaged. */
export function measureBlock(decoder: usize, data: usize, bytes: u32): u32 {
  const state = changetype<Decoder>(decoder);
  return readBlock(state, data, bytes) & 15 ? 0 : (state.reader.position + 7) >> 3;
}

/** Turns a channel's spectrum into 1024 samples, or lets its last frame fade if it has none. */
export function renderChannel(channel: Channel, output: usize): void {
  if (channel.present) {
    applyTns(channel);
  } else {
    memory.fill(channel.spectrum, 0, FRAME_LINES * 4);
    channel.sequence = ONLY_LONG;
    channel.shape = channel.previousShape;
  }
  synthesise(channel, output);
}

/** As `readBlock`, but a damaged block leaves no channel present. */
export function readFrame(decoder: Decoder, data: usize, bytes: u32): i32 {
  const status = readBlock(decoder, data, bytes);
  if (status & 15) for (let slot = 0; slot < decoder.slotCount; slot++) decoder.channel(slot).present = false;
  return status;
}

/** Whether a stream labelled stereo holds one channel, which both rows then get. */
@inline
export function isMonoAsStereo(decoder: Decoder): bool {
  return decoder.channelCount == 2 && decoder.channel(0).present && !decoder.channel(1).present;
}
