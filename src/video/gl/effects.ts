// The filters that leave each pixel where it is.
import { valueAt } from '../animation.js';
import type { Animated, Colors, Size, VideoFilter, Watermark } from '../options.js';
import { createCanvas, drawText, loadPicture } from '../pictures.js';
import { type Pass, UNCHANGED, type Uniforms } from './pass.js';

/** Filter Effects Level 1 §13.1, whose hue matrix is luma, plus cos times chroma, plus sin times a quarter turn. */
const COLORS = `uniform float brightness, contrast, saturation, hue;
const mat3 QUARTER_TURN = mat3(-.213, .143, -.787, -.715, .140, .715, .928, -.283, .072);
vec4 effect(vec2 uv) {
  vec3 color = clamp((min(texture(frame, uv).rgb * brightness, 1.) - .5) * contrast + .5, 0., 1.);
  float luma = dot(color, vec3(.213, .715, .072));
  vec3 chroma = cos(radians(hue)) * (color - luma) + sin(radians(hue)) * (QUARTER_TURN * color);
  return vec4(luma + saturation * chroma, 1);
}`;

/** A Gaussian out to three deviations, along one axis. A wide one takes strides. */
const BLUR = `uniform vec2 axis;
uniform float radius;
vec4 effect(vec2 uv) {
  float stride = max(1., radius / 16.), total = 1.;
  vec4 sum = texture(frame, uv);
  for (float at = stride; at <= 3. * radius; at += stride) {
    float weight = exp(-at * at / (2. * radius * radius));
    sum += weight * (textureLod(frame, uv + at * axis / size, 0.) + textureLod(frame, uv - at * axis / size, 0.));
    total += 2. * weight;
  }
  return sum / total;
}`;

const OVERLAY = `uniform sampler2D overlay;
uniform vec4 box;
uniform float opacity;
vec4 effect(vec2 uv) {
  vec2 at = (uv * size - box.xy) / box.zw;
  vec4 mark = texture(overlay, at) * (at == clamp(at, 0., 1.) ? opacity : 0.);
  return mark + (1. - mark.a) * texture(frame, uv);
}`;

const animate =
  (values: Readonly<Record<string, Animated>>) =>
  (seconds: number): Uniforms =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, valueAt(value, seconds)]));

const colors = (size: Size, { brightness = 1, contrast = 1, saturation = 1, hue = 0 }: Colors): Pass => ({
  size,
  source: COLORS,
  uniforms: animate({ brightness, contrast, saturation, hue }),
});

async function drawMark(
  { image, text, size, color, font }: Watermark,
  frame: Size,
  room: number,
): Promise<OffscreenCanvas> {
  if (!image) return drawText(String(text), (size ?? 0.08) * frame.height, room, color, font);
  const bitmap = await loadPicture(image);
  const scale = Math.min(
    size ? (size * frame.height) / bitmap.height : Math.min(1, frame.height / bitmap.height),
    room / bitmap.width,
  );
  const canvas = createCanvas({
    width: Math.round(bitmap.width * scale),
    height: Math.round(bitmap.height * scale),
  });
  canvas.imageSmoothingQuality = 'high';
  canvas.drawImage(bitmap, 0, 0, canvas.canvas.width, canvas.canvas.height);
  bitmap.close();
  return canvas.canvas;
}

async function watermark(size: Size, mark: Watermark): Promise<Pass> {
  const { x = 1, y = 1, opacity = 1, margin = 0.03 } = mark;
  const gap = margin * size.height;
  const overlay = await drawMark(mark, size, Math.max(1, size.width - 2 * gap));
  const { width, height } = overlay;
  const place = (share: number, room: number): number => Math.round(gap + share * (room - 2 * gap));
  return {
    size,
    source: OVERLAY,
    overlay,
    uniforms: (seconds) => ({
      box: [
        place(valueAt(x, seconds), size.width - width),
        place(valueAt(y, seconds), size.height - height),
        width,
        height,
      ],
      opacity: Math.min(1, Math.max(0, valueAt(opacity, seconds))),
    }),
  };
}

export async function effectPasses(filter: VideoFilter, size: Size): Promise<Pass[]> {
  switch (filter.type) {
    case 'color':
      return [colors(size, filter)];
    case 'greyscale':
      return [colors(size, { saturation: 0 })];
    case 'blur':
      return [
        [1, 0],
        [0, 1],
      ].map((axis) => ({
        size,
        source: BLUR,
        uniforms: (seconds) => ({
          axis,
          radius: Math.min(valueAt(filter.radius, seconds), size.width + size.height),
        }),
      }));
    case 'watermark':
      return [await watermark(size, filter)];
    case 'shader':
      return [{ size, source: filter.source, uniforms: animate(filter.uniforms ?? {}) }];
    case 'canvas':
      return [{ size, source: UNCHANGED, paint: (context, seconds) => filter.draw(context, seconds) }];
    default:
      return [];
  }
}
