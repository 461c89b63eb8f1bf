import { checkNumbers, refuse } from '../render/ranges.js';

export interface WaveformSvgOptions {
  /** In pixels: 1200 by 240 by default. */
  readonly width?: number;
  readonly height?: number;
  /** A CSS colour. The background is clear. */
  readonly color?: string;
  /** Its name for screen readers. By default, the file's title. */
  readonly title?: string;
}

const WIDTH = 1200;
/** Pixels from one bar to the next, a bar's width, and the strip for the time axis. */
const PITCH = 4;
const BAR = 2.6;
const AXIS = 22;
/** Smaller pictures have no axis. */
const LEAST_HEIGHT_FOR_AXIS = 100;
const LABEL_SPACING = 90;
const TICK_SECONDS = [
  0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800,
  3600,
];
/** Quiet sound is enlarged to fill the picture, up to this many times. */
const MOST_ZOOM = 20;

export const pointsToDraw = ({ width = WIDTH }: WaveformSvgOptions): number => Math.floor(width / PITCH);

export function checkSvgOptions(options: WaveformSvgOptions): void {
  const pixels = [16, 100_000, 'pixels'] as const;
  checkNumbers('svg', options, { width: pixels, height: pixels, color: undefined, title: undefined });
  const { color = 'red', title = '' } = options;
  if (typeof color !== 'string' || !/^(#[\da-f]{3,8}|[a-z]+|(?!url)[a-z]+\([\w\s.,%/+-]*\))$/i.test(color))
    refuse('color', color, 'a CSS colour, such as #2563eb');
  if (typeof title !== 'string') refuse('title', title, 'a string');
}

/** XML cannot hold control characters or half a surrogate pair, even escaped. */
const escapeXml = (text: string): string =>
  text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ')
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);

const short = (value: number): number => +value.toFixed(1);

function clock(seconds: number, step: number): string {
  const digits = Math.max(0, -Math.floor(Math.log10(step)));
  const minutes = Math.floor(seconds / 60);
  const rest = (seconds % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, '0');
  return minutes < 60
    ? `${minutes}:${rest}`
    : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

function timeAxis(duration: number, width: number, top: number): string {
  const least = (duration * LABEL_SPACING) / width;
  const step = TICK_SECONDS.find((seconds) => seconds >= least) ?? 3600 * Math.ceil(least / 3600);
  const ticks = Array.from({ length: Math.ceil(duration / step) }, (_, tick) => ({
    label: clock(+(tick * step).toFixed(3), step),
    x: short((tick * step * width) / duration + 0.5),
  })).filter(({ x }) => x < width - LABEL_SPACING / 2);
  const marks = ticks.map(({ x }) => `M${x} ${top + 7}v11`).join('');
  const labels = ticks
    .map(({ x, label }) => `<text x="${short(x + 5)}" y="${top + 17}">${label}</text>`)
    .join('');
  return `<g fill="#7c8594" font-family="system-ui,sans-serif" font-size="11"><path d="${marks}" stroke="#7c8594" stroke-opacity=".5"/>${labels}</g>`;
}

/** Rounded bars: pale to the peaks, and solid to the RMS. */
export function drawWaveform(
  { duration, peaks, rms }: { duration: number; peaks: readonly number[]; rms: readonly number[] },
  { width = WIDTH, height = 240, color = '#3b82f6', title }: WaveformSvgOptions,
): string {
  const hasAxis = height >= LEAST_HEIGHT_FOR_AXIS && duration > 0;
  const middle = (height - (hasAxis ? AXIS : 0)) / 2;
  const count = pointsToDraw({ width });
  const scale = (middle - BAR) / peaks.reduce((most, peak) => Math.max(most, peak), 1 / MOST_ZOOM);
  const bars = (values: readonly number[], combine: (run: number[]) => number): string =>
    Array.from({ length: count }, (_, bar) => {
      const from = Math.floor((bar * values.length) / count);
      const half = short(
        scale *
          (combine(values.slice(from, Math.max(from + 1, Math.floor(((bar + 1) * values.length) / count)))) ||
            0),
      );
      return `M${short(((bar + 0.5) * width) / count)} ${short(middle - half)}v${short(2 * half)}`;
    }).join('');
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${escapeXml(title || 'Waveform')}</title>`,
    `<g fill="none" stroke="${color}" stroke-width="${BAR}" stroke-linecap="round">`,
    `<path opacity=".4" d="${bars(peaks, (run) => run.reduce((a, b) => Math.max(a, b), 0))}"/>`,
    `<path d="${bars(rms, (run) => Math.sqrt(run.reduce((sum, value) => sum + value ** 2, 0) / run.length))}"/>`,
    '</g>',
    ...(hasAxis ? [timeAxis(duration, width, 2 * middle)] : []),
    '</svg>\n',
  ].join('\n');
}
