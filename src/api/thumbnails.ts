import { SyncframeError } from '../error.js';
import { blaming } from '../pipeline/failure.js';
import { Job } from '../pipeline/job.js';
import { PacketColumns } from '../pipeline/packets.js';
import { NOWHERE } from '../pipeline/target-gate.js';
import { checkNumber, refuse, SECONDS } from '../render/ranges.js';
import { checkWebCodecs } from '../video/checks.js';
import type { Size, VideoRendererOptions } from '../video/options.js';
import { createCanvas } from '../video/pictures.js';
import { VideoRenderer } from '../video/renderer.js';
import type { PictureEncoder, PictureRenderer } from '../video/stages.js';
import { VideoTransform } from '../video/transform.js';
import { checkOptions, SOURCE_OPTIONS } from './check-options.js';
import type { SourceOptions } from './options.js';
import type { Input } from './platform.js';
import { ReusableInput } from './reusable-input.js';
import type { OpenSource } from './source.js';

export interface ThumbnailOptions extends SourceOptions, VideoRendererOptions {
  /** Seconds into the video. One past the end gives the last frame. */
  readonly times?: readonly number[];
  /** In place of `times`: the middles of so many equal parts. 1 by default, and 10 for a filmstrip. */
  readonly count?: number;
  /** `image/jpeg` by default. */
  readonly type?: string;
  /** From 0 to 1. */
  readonly quality?: number;
}

export interface Thumbnail extends Size {
  readonly time: number;
  readonly blob: Blob;
}

/** `width` and `height` are one frame's. */
export interface Filmstrip extends Size {
  readonly blob: Blob;
  readonly times: readonly number[];
  readonly columns: number;
}

/** The range that is run for one picture, in seconds. */
const MOMENT = 0.004;
const MOST = 10_000;

async function findVideo(source: OpenSource): Promise<{ track: number; duration: number }> {
  const track = source.tracks.findIndex(({ type }) => type === 'video');
  if (track < 0) throw new SyncframeError('unsupported', 'it has no video track.');
  if (source.tracks[track].duration === undefined) await source.measure();
  const { duration, durationHint = Infinity, timescale } = source.tracks[track];
  return { track, duration: (duration ?? durationHint) / timescale };
}

/** An encoder that keeps the first frame, on a canvas. */
function createCamera(): PictureEncoder & { picture?: OffscreenCanvas } {
  let size: Size;
  return {
    track: { type: 'video', codec: 'still', timescale: 1, width: 1, height: 1, rotation: 0 },
    open: (format) => void (size = format),
    encode(frame) {
      if (this.picture) return [];
      const canvas = createCanvas(size);
      canvas.imageSmoothingQuality = 'high';
      canvas.drawImage(frame, 0, 0, size.width, size.height);
      this.picture = canvas.canvas;
      return [new PacketColumns(1).batch(new Uint8Array(0), 1)];
    },
  };
}

async function* framesAt(
  input: Input,
  options: ThumbnailOptions,
): AsyncGenerator<{ time: number; picture: OffscreenCanvas; count: number }> {
  const {
    times: given,
    count = 1,
    type,
    quality,
    width,
    height,
    fit,
    background,
    filters,
    ...reading
  } = options;
  checkOptions(reading, SOURCE_OPTIONS);
  if (!(Number.isInteger(count) && count >= 1 && count <= MOST))
    refuse('count', count, `a whole number from 1 to ${MOST}`);
  if (given !== undefined && !(Array.isArray(given) && given.length > 0))
    refuse('times', given, 'an array of seconds');
  for (const time of given ?? []) checkNumber('a time', time, SECONDS);
  if (quality !== undefined) checkNumber('quality', quality, [0, 1, 'a number']);
  if (type !== undefined && !/^image\/(jpeg|png|webp)$/.test(type))
    refuse('type', type, 'image/jpeg, image/png or image/webp');
  const shared = Object.assign(new VideoRenderer({ width, height, fit, background, filters }), { step: 1 });
  checkWebCodecs();
  const file = new ReusableInput({}, input, reading);
  let opened: Promise<Size> | undefined;
  try {
    const { track, duration } = await file.use((source) => blaming(source.name, () => findVideo(source)));
    if (!given && duration === Infinity)
      throw new SyncframeError('unsupported', 'This stream does not state its length. Give times.');
    const times = given ?? Array.from({ length: count }, (_, index) => ((index + 0.5) * duration) / count);
    for (const time of times) {
      const start = Math.max(0, Math.min(time, duration - MOMENT));
      const encoder = createCamera();
      const renderer: PictureRenderer = {
        open: (format) => (opened ??= shared.open(format)),
        render: (frame) => shared.render(frame, time),
      };
      await file.use((source) =>
        new Job(
          [
            new VideoTransform({
              source,
              track,
              start,
              end: start + MOMENT,
              renderer,
              encoder,
              target: NOWHERE,
            }),
          ],
          reading,
        ).run(),
      );
      yield { time, picture: encoder.picture!, count: times.length };
    }
  } finally {
    shared.close();
    await file.close();
  }
}

const blobOf = (canvas: OffscreenCanvas, { type = 'image/jpeg', quality }: ThumbnailOptions): Promise<Blob> =>
  canvas.convertToBlob({ type, quality });

/** The frames that are shown at the given times, upright, as images. */
export async function thumbnails(input: Input, options: ThumbnailOptions = {}): Promise<Thumbnail[]> {
  const all = [];
  for await (const { time, picture } of framesAt(input, options))
    all.push({ time, width: picture.width, height: picture.height, blob: await blobOf(picture, options) });
  return all;
}

/** The same frames side by side in one image: in one row, or in rows of `columns`. They are 90 high by default. */
export async function filmstrip(
  input: Input,
  { columns, ...options }: ThumbnailOptions & { readonly columns?: number } = {},
): Promise<Filmstrip> {
  if (columns !== undefined && !(Number.isInteger(columns) && columns >= 1))
    refuse('columns', columns, 'a whole number, 1 or more');
  const times: number[] = [];
  let strip: OffscreenCanvasRenderingContext2D | undefined;
  let size!: Size;
  for await (const { time, picture, count } of framesAt(input, {
    count: 10,
    height: options.width ? undefined : 90,
    ...options,
  })) {
    const { width, height } = picture;
    size = { width, height };
    columns = Math.min(columns ?? count, count);
    strip ??= createCanvas({ width: columns * width, height: Math.ceil(count / columns) * height });
    strip.drawImage(picture, (times.length % columns) * width, Math.floor(times.length / columns) * height);
    times.push(time);
  }
  const blob = await blobOf(strip!.canvas, options).catch((cause: unknown) => {
    throw new SyncframeError(
      'limit',
      'The filmstrip is larger than this browser can draw. Give columns, or a smaller size.',
      { cause },
    );
  });
  return { blob, times, columns: columns!, ...size };
}
