// Images, text and colours, by way of a canvas.
import { SyncframeError } from '../error.js';
import { refuse } from '../render/ranges.js';
import type { Picture, Size } from './options.js';

export const createCanvas = ({ width, height }: Size): OffscreenCanvasRenderingContext2D =>
  new OffscreenCanvas(Math.max(1, width), Math.max(1, height)).getContext('2d')!;

export async function loadPicture(picture: Picture): Promise<ImageBitmap> {
  try {
    return await createImageBitmap(picture, { premultiplyAlpha: 'premultiply' });
  } catch (cause) {
    const { name = 'the image' } = picture as File;
    throw new SyncframeError('unsupported', `${name} is not a picture that this browser can read.`, {
      cause,
    });
  }
}

/** Red, green and blue from 0 to 1, over black. */
export function parseColor(color: string): number[] {
  const canvas = createCanvas({ width: 1, height: 1 });
  canvas.fillRect(0, 0, 1, 1);
  // A canvas ignores what it cannot parse.
  const readings = ['#000', '#fff'].map(
    (before) => ((canvas.fillStyle = before), (canvas.fillStyle = color), canvas.fillStyle),
  );
  if (readings[0] !== readings[1]) refuse('a colour', color, 'one that CSS knows');
  canvas.fillRect(0, 0, 1, 1);
  return [...canvas.getImageData(0, 0, 1, 1).data.subarray(0, 3)].map((level) => level / 255);
}

/** Lines of `height` pixels, with a shadow so that they show on any ground. They shrink to fit `room`. */
export function drawText(
  text: string,
  height: number,
  room: number,
  color = 'white',
  family = 'sans-serif',
): OffscreenCanvas {
  parseColor(color);
  const lines = text.split(/\r?\n/);
  const canvas = createCanvas({ width: 1, height: 1 });
  const font = (line: number): string => `bold ${0.75 * line}px ${family}`;
  canvas.font = font(height);
  const width = Math.max(...lines.map((line) => canvas.measureText(line).width)) + height / 4;
  const scale = Math.min(1, room / width);
  const line = height * scale;
  Object.assign(canvas.canvas, { width: Math.ceil(width * scale), height: Math.ceil(line * lines.length) });
  Object.assign(canvas, {
    font: font(line),
    fillStyle: color,
    textBaseline: 'middle',
    shadowColor: '#000a',
    shadowBlur: line / 10,
  });
  lines.forEach((words, index) => canvas.fillText(words, line / 8, (index + 0.5) * line));
  return canvas.canvas;
}
