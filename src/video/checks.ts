import { SyncframeError } from '../error.js';
import { checkNumbers, type Range, refuse } from '../render/ranges.js';
import type { Animated, VideoFilter, VideoOptions, VideoRendererOptions } from './options.js';

const SIDE: Range = [1, 16384, 'pixels'];
const OFFSET: Range = [0, 16384, 'pixels'];
const SIZE = { width: SIDE, height: SIDE };
const ANIMATED = [
  'x',
  'y',
  'scale',
  'rotation',
  'opacity',
  'brightness',
  'contrast',
  'saturation',
  'hue',
  'radius',
];
const CODECS = ['h264', 'h265', 'vp8', 'vp9', 'av1'];

const others = (...names: string[]): Record<string, undefined> =>
  Object.fromEntries(names.map((name) => [name, undefined]));

const RESIZING = { ...SIZE, ...others('fit', 'background') };

const FILTERS: Record<VideoFilter['type'], Record<string, Range | undefined>> = {
  scale: RESIZING,
  crop: { ...SIZE, x: OFFSET, y: OFFSET },
  rotate: { degrees: [-360, 360, 'degrees'], ...others('background') },
  mirror: others('vertical'),
  pad: { left: OFFSET, right: OFFSET, top: OFFSET, bottom: OFFSET, ...others('background') },
  place: { ...SIZE, ...others('x', 'y', 'scale', 'rotation', 'background') },
  watermark: {
    size: [0.001, 1, 'a share'],
    margin: [0, 0.5, 'a share'],
    ...others('image', 'text', 'color', 'font', 'x', 'y', 'opacity'),
  },
  color: others('brightness', 'contrast', 'saturation', 'hue'),
  greyscale: {},
  blur: others('radius'),
  shader: others('source', 'uniforms'),
  canvas: others('draw'),
};

const REQUIRED: Partial<Record<VideoFilter['type'], Record<string, string>>> = {
  crop: { width: 'number', height: 'number' },
  rotate: { degrees: 'number' },
  shader: { source: 'string' },
  canvas: { draw: 'function' },
};

function checkAnimated(name: string, value: Animated): void {
  const isPoint = (
    point: { time: number; value: number },
    index: number,
    all: readonly { time: number }[],
  ): boolean =>
    Number.isFinite(point?.time) &&
    Number.isFinite(point.value) &&
    point.time >= (all[index - 1]?.time ?? -Infinity);
  if (
    Number.isFinite(value) ||
    typeof value === 'function' ||
    (Array.isArray(value) && value.length > 0 && value.every(isPoint))
  )
    return;
  refuse(name, value, 'a number, a function of seconds, or an array of { time, value } in order');
}

function checkFit({ fit = 'contain' }: VideoRendererOptions): void {
  if (!['contain', 'cover', 'fill'].includes(fit)) refuse('fit', fit, 'contain, cover or fill');
}

function checkFilter(filter: VideoFilter): void {
  const type = filter?.type;
  if (!Object.hasOwn(FILTERS, type))
    refuse("a video filter's type", type, `one of ${Object.keys(FILTERS).join(', ')}`);
  checkNumbers(`the ${type} filter`, filter, { type: undefined, ...FILTERS[type] });
  const fields = filter as Record<string, unknown>;
  for (const [name, kind] of Object.entries(REQUIRED[type] ?? {}))
    if (typeof fields[name] !== kind) refuse(`the ${type} filter's ${name}`, fields[name], `a ${kind}`);
  for (const name of ANIMATED)
    if (fields[name] !== undefined || (type === 'blur' && name === 'radius'))
      checkAnimated(name, fields[name] as Animated);
  if (type === 'scale') checkFit(filter);
  if (type === 'shader')
    for (const [name, value] of Object.entries(filter.uniforms ?? {})) checkAnimated(name, value);
  if (type === 'watermark' && (filter.image === undefined) === (filter.text === undefined))
    throw new SyncframeError('invalid-option', 'a watermark takes an image or a text, and not both.');
}

export function checkRendering(options: VideoRendererOptions): void {
  const { width, height, filters = [] } = options;
  checkNumbers('video', { width, height }, SIZE);
  checkFit(options);
  if (!Array.isArray(filters)) refuse('filters', filters, 'an array');
  filters.forEach(checkFilter);
}

export function checkVideoOptions(options: VideoOptions): void {
  checkNumbers('video', options, {
    ...RESIZING,
    frameRate: [0.01, 1000, 'frames a second'],
    keyFrameInterval: [0, 1e6, 'seconds'],
    ...others('codec', 'bitrate', 'filters', 'flattenSlowMotion', 'still'),
  });
  checkRendering(options);
  if (options.codec !== undefined && !CODECS.includes(options.codec))
    refuse('video.codec', options.codec, `one of ${CODECS.join(', ')}`);
  for (const side of ['width', 'height'] as const)
    if ((options[side] ?? 2) % 2 !== 0)
      refuse(`video.${side}`, options[side], 'an even number, as codecs need');
}

export function checkWebCodecs(): void {
  if (typeof VideoDecoder === 'function' && typeof VideoEncoder === 'function') return;
  throw new SyncframeError(
    'unsupported',
    'changing video needs WebCodecs, which only browsers have, on https or localhost. Leave the video option out, and the video is copied.',
  );
}
