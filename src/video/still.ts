// A picture as a video track: a source of empty packets, and a decoder that gives the picture for each.
import { PacketColumns, type PacketBatch, type SourceBatch } from '../pipeline/packets.js';
import type { MediaSource } from '../pipeline/stages.js';
import type { VideoTrack } from '../pipeline/track.js';
import { sizeFor } from './gl/geometry.js';
import { TIMESCALE } from './lane.js';
import type { Size, VideoOptions } from './options.js';
import { createCanvas, loadPicture, parseColor } from './pictures.js';
import { MICROSECONDS, type PictureDecoder } from './stages.js';

const USUAL_SIZE = { width: 1280, height: 720 };
/** A photograph is scaled down to this side, unless a size is given. */
const LONGEST_SIDE = 1920;
/** Frames a second, unless a filter may move. */
const [RESTING_RATE, MOVING_RATE] = [2, 30];

async function draw(options: VideoOptions): Promise<OffscreenCanvas> {
  const { still, background = 'black', width, height } = options;
  const bitmap = typeof still === 'string' ? undefined : await loadPicture(still!);
  const scale =
    bitmap && !width && !height ? Math.min(1, LONGEST_SIDE / Math.max(bitmap.width, bitmap.height)) : 1;
  const size: Size = bitmap
    ? sizeFor(bitmap, { width: Math.round(bitmap.width * scale) })
    : sizeFor(USUAL_SIZE, options);
  const canvas = createCanvas(size);
  canvas.fillStyle = `rgb(${parseColor(bitmap ? background : (still as string)).map((level) => 255 * level)})`;
  canvas.fillRect(0, 0, size.width, size.height);
  canvas.imageSmoothingQuality = 'high';
  if (bitmap) canvas.drawImage(bitmap, 0, 0, size.width, size.height);
  bitmap?.close();
  return canvas.canvas;
}

export class StillSource implements MediaSource {
  readonly format = 'still';
  readonly tags = {};
  readonly tracks: readonly VideoTrack[];
  readonly #columns = new PacketColumns(1);
  #index = 0;

  static async create(options: VideoOptions, seconds: number): Promise<StillSource> {
    const mayMove = options.filters?.some(
      (filter) =>
        filter.type === 'shader' ||
        Object.values(filter).some((value) => Array.isArray(value) || typeof value === 'function'),
    );
    return new StillSource(
      await draw(options),
      seconds,
      options.frameRate ?? (mayMove ? MOVING_RATE : RESTING_RATE),
    );
  }

  private constructor(
    private readonly picture: OffscreenCanvas,
    seconds: number,
    private readonly rate: number,
  ) {
    const { width, height } = picture;
    const duration = Math.max(1, Math.round(seconds * TIMESCALE));
    const packetCount = Math.max(1, Math.ceil(seconds * rate));
    this.tracks = [
      {
        type: 'video',
        codec: 'still',
        width,
        height,
        rotation: 0,
        timescale: TIMESCALE,
        duration,
        packetCount,
      },
    ];
  }

  createDecoder(): PictureDecoder {
    const frame = new VideoFrame(this.picture, { timestamp: 0, alpha: 'discard' });
    return {
      open() {},
      *decode({ count, time }: PacketBatch) {
        for (const tick of time.subarray(0, count)) {
          const lent = new VideoFrame(frame, { timestamp: Math.round((tick * MICROSECONDS) / TIMESCALE) });
          try {
            yield lent;
          } finally {
            lent.close();
          }
        }
      },
      close: () => frame.close(),
    };
  }

  select(): void {}

  seek(time: number, timescale: number): void {
    this.#index = Math.floor((time / timescale) * this.rate);
  }

  read(): SourceBatch | undefined {
    const [from, to] = [this.#index, ++this.#index].map((index) =>
      Math.round((index * TIMESCALE) / this.rate),
    );
    if (from >= this.tracks[0].duration!) return undefined;
    this.#columns.time[0] = from;
    this.#columns.duration[0] = to - from;
    return { ...this.#columns.batch(new Uint8Array(0), 1), track: 0 };
  }
}
