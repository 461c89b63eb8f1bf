// A stream with channel_configuration 0 describes its channels in a program config element: in the
// AudioSpecificConfig for MP4, in the first block for ADTS. The element is byte-aligned before its
// comment, relative to what holds it, so it has to be written anew to move it.
import type { ProgramConfig, ProgramElement } from '../../bitstream/aac-config.js';

type Field = readonly [value: number, width: number];

/** id_syn_ele, ISO/IEC 14496-3 Table 4.85. */
export const CHANNEL_PAIR_ELEMENT = 1;
export const PROGRAM_CONFIG_ELEMENT = 5;

/** program_config_element (§4.4.1.1) up to its alignment. An empty comment is one zero byte after that. */
export function programFields(program: ProgramConfig, objectType: number, samplingIndex: number): Field[] {
  const { front, side, back, lfe } = program;
  return [
    [0, 4], // element_instance_tag
    [objectType - 1, 2],
    [samplingIndex, 4],
    [front.length, 4],
    [side.length, 4],
    [back.length, 4],
    [lfe.length, 2],
    [0, 3], // num_assoc_data_elements
    [program.coupling.length, 4],
    [0, 3], // no mono, stereo or matrix mixdown
    ...[...front, ...side, ...back].map(({ pair, tag }: ProgramElement): Field => [(pair ? 16 : 0) | tag, 5]),
    ...lfe.map(({ tag }): Field => [tag, 4]),
    ...program.coupling.map((element): Field => [element, 5]),
  ];
}
