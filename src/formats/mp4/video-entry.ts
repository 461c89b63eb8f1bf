// VisualSampleEntry and TextMetaDataSampleEntry, ISO/IEC 14496-12 §12.1.3 and §12.3.3.
import { concat, fourcc, u16, u32, u8, utf8, zeros } from '../../bitstream/fields.js';
import type { DataTrack, Mp4Description, VideoTrack } from '../../pipeline/track.js';
import { box, type Field, fullBox, serialise, u32Table } from './box.js';
import { esds, VENDOR } from './entry-boxes.js';
import { UNTURNED } from './movie-boxes.js';

const ONE = 0x10000;
const MPEG4_VISUAL = 0x20;
const VISUAL_STREAM = 0x11;
const H263_LEVEL = 10;

/** The entry's type, the same where parameter sets change in the samples, and the config's box. */
const ENTRIES: Record<string, readonly [string, string, string]> = {
  h264: ['avc1', 'avc3', 'avcC'],
  h265: ['hvc1', 'hev1', 'hvcC'],
  vp9: ['vp09', 'vp09', 'vpcC'],
  av1: ['av01', 'av01', 'av1C'],
  h263: ['s263', 's263', 'd263'],
  mpeg4: ['mp4v', 'mp4v', 'esds'],
};

/** H263SpecificBox's body, 3GPP TS 26.244 §6.8: decoder version, level and the baseline profile. */
export const h263Config = (): Uint8Array => concat([fourcc(VENDOR), Uint8Array.of(0, H263_LEVEL, 0)]);

function displayBoxes({ color, masteringDisplay: display, contentLight, pixelAspect }: VideoTrack): Field[] {
  const boxes = [];
  if (color)
    boxes.push(
      box('colr', [
        fourcc('nclx'),
        u16(color.primaries),
        u16(color.transfer),
        u16(color.matrix),
        u8(color.fullRange ? 0x80 : 0),
      ]),
    );
  if (display) {
    const coordinates = [display.green, display.blue, display.red, display.white]
      .flat()
      .map((value) => u16(Math.round(value * 50_000)));
    boxes.push(
      box('mdcv', [
        ...coordinates,
        ...[display.maxLuminance, display.minLuminance].map((value) => u32(Math.round(value * 10_000))),
      ]),
    );
  }
  if (contentLight)
    boxes.push(box('clli', [u16(contentLight.maxContent), u16(contentLight.maxFrameAverage)]));
  if (pixelAspect) boxes.push(box('pasp', pixelAspect.map(u32)));
  return boxes;
}

/** The matrix, width and height of `tkhd`. */
export function geometryOf({ rotation, width, height, pixelAspect = [1, 1] }: VideoTrack): Uint8Array {
  const [cosine, sine] = [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ][rotation / 90].map((value) => value * ONE);
  const shownWidth = Math.round((width * pixelAspect[0]) / pixelAspect[1]);
  return u32Table([cosine, sine, 0, -sine, cosine, 0, 0, 0, 0x40000000, shownWidth * ONE, height * ONE]);
}

export function describeVideo(track: VideoTrack, config: Uint8Array, setsChange: boolean): Mp4Description {
  const [steady, changing, configType] = ENTRIES[track.codec];
  const figures = { largestPacket: 0, peakBitrate: 0, meanBitrate: 0, delay: 0 };
  const entry = box(setsChange ? changing : steady, [
    zeros(6),
    u16(1), // data_reference_index
    zeros(16),
    u16(track.width),
    u16(track.height),
    u32(72 * ONE), // horizresolution
    u32(72 * ONE), // vertresolution
    zeros(4),
    u16(1), // frame_count
    zeros(32), // compressorname
    u16(24), // depth
    u16(-1),
    configType === 'esds' ? esds(MPEG4_VISUAL, figures, config, VISUAL_STREAM) : box(configType, [config]),
    ...displayBoxes(track),
  ]);
  return {
    handler: 'vide',
    entry: serialise(entry),
    mediaHeader: serialise(fullBox('vmhd', 0, 1, [zeros(8)])),
    geometry: geometryOf(track),
    rotation: track.rotation,
  };
}

export const describeMetadata = ({ mimeType }: DataTrack): Mp4Description => ({
  handler: 'meta',
  entry: serialise(box('mett', [zeros(6), u16(1), utf8(`\0${mimeType}\0`)])), // no content_encoding
  mediaHeader: serialise(fullBox('nmhd', 0, 0, [])),
  geometry: UNTURNED,
  rotation: 0,
});
