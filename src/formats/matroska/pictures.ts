// The Video element, RFC 9559 §5.1.4.1.28.
import type { VideoTrack } from '../../pipeline/track.js';
import type { Element } from './ebml-reader.js';
import { Id } from './ids.js';

const UNSPECIFIED = 2;
const FULL_RANGE = 2;

export function readPictures(entry: Element, codec: string): Omit<VideoTrack, 'timescale'> {
  const video = entry.find(Id.Video);
  const [width = 0, height = 0, shownWidth = width, shownHeight = height] = [
    Id.PixelWidth,
    Id.PixelHeight,
    Id.DisplayWidth,
    Id.DisplayHeight,
  ].map((id) => video?.unsigned(id));
  const colour = video?.find(Id.Colour);
  const [primaries, transfer, matrix] = [Id.Primaries, Id.TransferCharacteristics, Id.MatrixCoefficients].map(
    (id) => colour?.unsigned(id) ?? UNSPECIFIED,
  );
  const [maxContent, maxFrameAverage = 0] = [Id.MaxCll, Id.MaxFall].map((id) => colour?.unsigned(id));
  const pixelAspect = [shownWidth * height, shownHeight * width] as const;
  const config = entry.find(Id.CodecPrivate)?.data;
  return {
    type: 'video',
    codec,
    width,
    height,
    rotation: (Math.round(-(video?.find(Id.Projection)?.float(Id.ProjectionPoseRoll) ?? 0) / 90) & 3) * 90,
    // VP9's own list of features is not what MP4 wants. A key frame says all of it.
    config: codec !== 'vp9' && config?.length ? config : undefined,
    ...(pixelAspect[0] !== pixelAspect[1] && !pixelAspect.includes(0) && { pixelAspect }),
    ...(primaries + transfer + matrix !== 3 * UNSPECIFIED && {
      color: { primaries, transfer, matrix, fullRange: colour!.unsigned(Id.Range) === FULL_RANGE },
    }),
    ...(maxContent && { contentLight: { maxContent, maxFrameAverage } }),
  };
}
