// A FLAC frame's header and checksums, RFC 9639 §9.1 and §9.3.
import { createCrc, updateCrc } from '../scan/crc';

export const LONGEST_HEADER = 16;

/** Channel assignments above those of independent channels. */
export const LEFT_SIDE = 8;
export const SIDE_RIGHT = 9;
export const MID_SIDE = 10;

export const SAMPLE_RATES = memory.data<i32>([
  0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000,
]);
export const BIT_DEPTHS = memory.data<u8>([0, 8, 12, 0, 16, 20, 24, 32]);

let crc16Tables: usize = 0;

/** It is 0 over a whole frame. */
export function crc16(crc: u32, at: usize, end: usize): u32 {
  if (!crc16Tables) crc16Tables = createCrc(0x80050000);
  return updateCrc(crc16Tables, crc << 16, at, end) >> 16;
}

export function crc8(at: usize, end: usize): u32 {
  let crc: u32 = 0;
  for (; at < end; at++) {
    crc ^= load<u8>(at);
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 0x07 : 0)) & 0xff;
  }
  return crc;
}


@unmanaged
export class FrameHeader {
  /** The frame's number, or its first sample's if `isVariable`. */
  number: i64;
  isVariable: bool;
  length: i32;
  samples: i32;
  assignment: i32;
  /** 0 where STREAMINFO is to say. */
  sampleRate: i32;
  bitDepth: i32;


  @inline get channels(): i32 {
    return this.assignment < LEFT_SIDE ? this.assignment + 1 : 2;
  }

  /** Returns whether a valid header is at `start`. It may read 16 bytes. */
  read(start: usize): bool {
    const fixed = bswap(load<u32>(start));
    const sizeCode = (<i32>(fixed >> 12)) & 15;
    const rateCode = (<i32>(fixed >> 8)) & 15;
    const depthCode = (fixed >> 1) & 7;
    this.assignment = (fixed >> 4) & 15;
    if (
      fixed >> 17 != 0x7ffc ||
      sizeCode == 0 ||
      rateCode == 15 ||
      this.assignment > MID_SIDE ||
      depthCode == 3 ||
      fixed & 1
    )
      return false;
    this.isVariable = (fixed & 0x10000) != 0;
    this.bitDepth = load<u8>(BIT_DEPTHS + depthCode);

    // The number is coded as UTF-8 would code it.
    let at = start + 4;
    const ones = <i32>clz(~((<u32>load<u8>(at)) << 24));
    if (ones == 1 || ones > 7) return false;
    let number = <i64>(load<u8>(at++) & (0x7f >> ones));
    for (let more = ones - 1; more > 0; more--) {
      if (load<u8>(at) >> 6 != 2) return false;
      number = (number << 6) | (load<u8>(at++) & 63);
    }
    this.number = number;

    this.samples = sizeCode == 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
    if (sizeCode == 6 || sizeCode == 7) {
      this.samples = 1 + (sizeCode == 6 ? <i32>load<u8>(at) : <i32>bswap(load<u16>(at)));
      at += sizeCode - 5;
    }
    if (rateCode < 12) this.sampleRate = load<i32>(SAMPLE_RATES + rateCode * 4);
    else
      this.sampleRate =
        rateCode == 12 ? 1000 * <i32>load<u8>(at) : <i32>bswap(load<u16>(at)) * (rateCode == 13 ? 1 : 10);
    at += rateCode < 12 ? 0 : rateCode == 12 ? 1 : 2;
    this.length = <i32>(at + 1 - start);
    return crc8(start, at + 1) == 0;
  }
}
