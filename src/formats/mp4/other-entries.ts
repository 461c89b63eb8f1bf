// The sample entries of video, subtitles and timed metadata, ISO/IEC 14496-12 §12.
import { ByteReader } from '../../bitstream/byte-reader.js';
import { concat, fourcc, u16, u32, zeros } from '../../bitstream/fields.js';
import type { Mp4Description, VideoTrack } from '../../pipeline/track.js';
import { Box } from './box-reader.js';
import { parseEsDescriptor } from '../../bitstream/es-descriptor.js';
import type { OtherContent } from './track-header.js';

const VIDEO_CODECS: Record<string, string> = {
  avc1: 'h264',
  avc3: 'h264',
  hvc1: 'h265',
  hev1: 'h265',
  dvh1: 'h265',
  dvhe: 'h265',
  s263: 'h263',
  mp4v: 'mpeg4',
  vp08: 'vp8',
  vp09: 'vp9',
  av01: 'av1',
  encv: 'drm',
};
const CONFIG_BOXES = ['avcC', 'hvcC', 'vpcC', 'av1C', 'd263'];
const TEXT_HANDLERS = ['text', 'sbtl', 'subt', 'subp', 'clcp'];
const GEOMETRY_BYTES = 44;
const VISUAL_FIELDS = 78;

const whole = ({ type, data }: Box): Uint8Array => concat([u32(8 + data.length), fourcc(type), data]);

function describe(trak: Box, handler: string, entry: Box): Mp4Description {
  const tkhd = trak.find('tkhd')!;
  tkhd.skip(tkhd.u8() === 1 ? 51 : 39);
  const geometry = concat([
    tkhd.bytes(Math.min(GEOMETRY_BYTES, tkhd.remaining)),
    zeros(GEOMETRY_BYTES),
  ]).subarray(0, GEOMETRY_BYTES);
  const matrix = new ByteReader(geometry);
  const [a, b] = [matrix.i32(), matrix.i32()];
  const header = trak
    .find('mdia', 'minf')!
    .children()
    .find(({ type }) => type.endsWith('hd'));
  const copy = whole(entry);
  if (copy.length >= 16) copy.set(u16(1), 14); // data_reference_index
  return {
    handler,
    entry: copy,
    mediaHeader: whole(header ?? new Box('nmhd', zeros(4))),
    geometry,
    rotation: (Math.round(Math.atan2(b, a) / (Math.PI / 2)) & 3) * 90,
  };
}

function readDisplay(
  entry: Box,
): Pick<VideoTrack, 'color' | 'pixelAspect' | 'masteringDisplay' | 'contentLight'> {
  const sized = (type: string, bytes: number): Box | undefined =>
    entry.all(type).find(({ remaining }) => remaining >= bytes);
  const [colr, pasp, mdcv, clli] = [sized('colr', 10), sized('pasp', 8), sized('mdcv', 24), sized('clli', 4)];
  const point = (): [number, number] => [mdcv!.u16() / 50_000, mdcv!.u16() / 50_000];
  const aspect = pasp && ([pasp.u32(), pasp.u32()] as const);
  return {
    ...(colr?.fourcc().startsWith('ncl') && {
      color: {
        primaries: colr.u16(),
        transfer: colr.u16(),
        matrix: colr.u16(),
        fullRange: colr.data[10] >= 0x80,
      },
    }),
    ...(aspect && aspect[0] !== aspect[1] && !aspect.includes(0) && { pixelAspect: aspect }),
    ...(mdcv && {
      masteringDisplay: {
        green: point(),
        blue: point(),
        red: point(),
        white: point(),
        maxLuminance: mdcv.u32() / 10_000,
        minLuminance: mdcv.u32() / 10_000,
      },
    }),
    ...(clli && { contentLight: { maxContent: clli.u16(), maxFrameAverage: clli.u16() } }),
  };
}

function readVideo(entry: Box, mp4: Mp4Description): OtherContent {
  entry.skip(24);
  const [width, height] = [entry.u16(), entry.u16()];
  entry.position = Math.min(VISUAL_FIELDS, entry.data.length);
  const esds = entry.find('esds');
  const config = esds
    ? parseEsDescriptor(esds.data.subarray(4)).config
    : entry
        .children()
        .find(({ type }) => CONFIG_BOXES.includes(type))
        ?.data.slice();
  const codec = Object.hasOwn(VIDEO_CODECS, entry.type) ? VIDEO_CODECS[entry.type] : entry.type.trim();
  return { type: 'video', codec, width, height, rotation: mp4.rotation, config, ...readDisplay(entry), mp4 };
}

export function readOtherEntry(trak: Box, handler: string, entry: Box): OtherContent {
  const mp4 = describe(trak, handler, entry);
  if (handler === 'vide') return readVideo(entry, mp4);
  const content = {
    type: TEXT_HANDLERS.includes(handler) ? 'text' : 'metadata',
    codec: entry.type.trim(),
  } as const;
  // A hint track points into the other tracks' samples, so it cannot be moved.
  if (entry.type !== 'mett') return handler === 'hint' ? content : { ...content, mp4 };
  // Media3 1.5 leaves out the fields that every entry starts with. Such an entry is written afresh.
  const isWellFormed = entry.remaining >= 8 && entry.data.subarray(0, 6).every((byte) => byte === 0);
  if (isWellFormed) entry.skip(8);
  entry.terminatedString(); // content_encoding
  return { ...content, mimeType: entry.terminatedString(), ...(isWellFormed && { mp4 }) };
}
