import { bits } from './fields.js';

/** adts_fixed_header and adts_variable_header, ISO/IEC 14496-3 §1.A.2.2. `frameSize` counts these seven bytes. */
export const adtsHeader = (
  objectType: number,
  samplingIndex: number,
  channelConfiguration: number,
  frameSize = 0,
): Uint8Array =>
  bits([
    [0xfff, 12], // syncword
    [1, 4], // ID (MPEG-4), layer, protection_absent
    [objectType - 1, 2], // profile
    [samplingIndex, 4],
    [channelConfiguration, 4], // after private_bit
    [0, 4], // copyright bits
    [frameSize, 13],
    [0x7ff, 11], // adts_buffer_fullness: variable
    [0, 2], // number_of_raw_data_blocks_in_frame
  ]);
