// Every filter that moves pixels is one affine map.
import { SyncframeError } from '../../error.js';
import { valueAt } from '../animation.js';
import type { Resizing, Size, VideoFilter } from '../options.js';
import { parseColor } from '../pictures.js';
import type { Pass } from './pass.js';

/** Where the input's centre goes in pixels, how it is scaled along its own axes, and then turned clockwise. */
interface Pose {
  readonly x?: number;
  readonly y?: number;
  readonly scaleX?: number;
  readonly scaleY?: number;
  readonly degrees?: number;
}

const AFFINE = `uniform vec3 across, down, background;
vec4 effect(vec2 uv) {
  vec2 from = vec2(dot(across, vec3(uv, 1)), dot(down, vec3(uv, 1)));
  vec4 color = texture(frame, from);
  return from == clamp(from, 0., 1.) ? color : vec4(background, 1);
}`;

const turn = (degrees: number): number[] => [
  Math.cos((degrees * Math.PI) / 180),
  Math.sin((degrees * Math.PI) / 180),
];

function affine(input: Size, size: Size, poseAt: (seconds: number) => Pose, color = 'black'): Pass {
  const background = parseColor(color);
  return {
    size,
    source: AFFINE,
    shrinks(seconds) {
      const { scaleX = 1, scaleY = 1 } = poseAt(seconds);
      return Math.min(Math.abs(scaleX), Math.abs(scaleY)) < 0.5;
    },
    uniforms(seconds) {
      const {
        x = size.width / 2,
        y = size.height / 2,
        scaleX = 1,
        scaleY = 1,
        degrees = 0,
      } = poseAt(seconds);
      const [cos, sin] = turn(degrees);
      // From the output's uv back to the input's, along one of the input's axes.
      const row = (dx: number, dy: number, length: number): number[] => [
        (dx * size.width) / length,
        (dy * size.height) / length,
        0.5 - (dx * x + dy * y) / length,
      ];
      return {
        across: row(cos, sin, scaleX * input.width),
        down: row(-sin, cos, scaleY * input.height),
        background,
      };
    },
  };
}

/** `step` is what a side that is worked out is rounded to. */
export function sizeFor(input: Size, { width, height }: Resizing, step = 1): Size {
  const scale = width ? width / input.width : height ? height / input.height : 1;
  const round = (length: number): number =>
    Math.max(1, (scale === 1 ? Math.floor : Math.round)(length / step)) * step;
  return {
    width: Math.round(width ?? round(input.width * scale)),
    height: Math.round(height ?? round(input.height * scale)),
  };
}

/** Whether a frame would fill `size` without bars or cropping, give or take the rounding of a side. */
export const fills = (input: Size, size: Size, { fit }: Resizing): boolean =>
  fit === 'fill' ||
  Math.abs(input.width * size.height - input.height * size.width) <=
    1.01 * Math.max(input.width, input.height);

export function resize(input: Size, size: Size, resizing: Resizing): Pass {
  const [scaleX, scaleY] = [size.width / input.width, size.height / input.height];
  const both = (resizing.fit === 'cover' ? Math.max : Math.min)(scaleX, scaleY);
  const pose = fills(input, size, resizing) ? { scaleX, scaleY } : { scaleX: both, scaleY: both };
  return affine(input, size, () => pose, resizing.background);
}

export function rotate(input: Size, degrees: number, background?: string): Pass {
  const [cos, sin] = turn(degrees).map(Math.abs);
  const size = {
    width: Math.round(cos * input.width + sin * input.height),
    height: Math.round(sin * input.width + cos * input.height),
  };
  return affine(input, size, () => ({ degrees }), background);
}

/** The pass for a filter that moves pixels. */
export function geometryPass(filter: VideoFilter, input: Size): Pass | undefined {
  const shifted = (size: Size, left: number, top: number, background?: string): Pass =>
    affine(
      input,
      { width: Math.round(size.width), height: Math.round(size.height) },
      () => ({ x: left + input.width / 2, y: top + input.height / 2 }),
      background,
    );
  switch (filter.type) {
    case 'scale':
      return resize(input, sizeFor(input, filter), filter);
    case 'rotate':
      return rotate(input, filter.degrees, filter.background);
    case 'mirror':
      return affine(input, input, () => (filter.vertical ? { scaleY: -1 } : { scaleX: -1 }));
    case 'crop': {
      const {
        width,
        height,
        x = Math.floor((input.width - width) / 2),
        y = Math.floor((input.height - height) / 2),
      } = filter;
      if (x < 0 || y < 0 || x + width > input.width || y + height > input.height)
        throw new SyncframeError(
          'invalid-option',
          `the crop of ${width}×${height} at ${x}, ${y} leaves the frame, which is ${input.width}×${input.height}.`,
        );
      return shifted(filter, -x, -y);
    }
    case 'pad': {
      const { left = 0, right = 0, top = 0, bottom = 0 } = filter;
      return shifted(
        { width: left + input.width + right, height: top + input.height + bottom },
        left,
        top,
        filter.background,
      );
    }
    case 'place': {
      const {
        width = input.width,
        height = input.height,
        x = 0.5,
        y = 0.5,
        scale = 1,
        rotation = 0,
      } = filter;
      const poseAt = (seconds: number): Pose => {
        const [across, down, both, degrees] = [x, y, scale, rotation].map((value) => valueAt(value, seconds));
        return { x: across * width, y: down * height, scaleX: both || 1e-9, scaleY: both || 1e-9, degrees };
      };
      return affine(
        input,
        { width: Math.round(width), height: Math.round(height) },
        poseAt,
        filter.background,
      );
    }
    default:
      return undefined;
  }
}

export const MOVING: readonly VideoFilter['type'][] = ['scale', 'rotate', 'mirror', 'crop', 'pad', 'place'];
