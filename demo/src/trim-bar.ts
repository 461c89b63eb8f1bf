import type { Waveform } from 'syncframe/browser';
import { find, formatTime } from './page.js';

type Edge = 'start' | 'end';
const SHORTEST = 0.01;
const WIDTH = 1000;

function outline(levels: readonly number[], scale: number): string {
  const point = (sign: number) => (level: number, index: number) =>
    `${((index * WIDTH) / Math.max(1, levels.length - 1)).toFixed(1)},${(sign * Math.max(0.008, level * scale)).toFixed(3)}`;
  return levels.length > 0
    ? `M${[...levels.map(point(1)), ...levels.map(point(-1)).reverse()].join(' ')}Z`
    : '';
}

/** A waveform with two handles, which move by pointer, by arrow keys and by their number fields. */
export class TrimBar {
  start = 0;
  end: number;

  constructor(
    private readonly card: HTMLElement,
    readonly duration: number,
    private readonly onChange: () => void,
  ) {
    this.end = duration;
    this.#wire('start');
    this.#wire('end');
    this.#show();
  }

  /** Nothing, where an edge has not been moved. */
  get range(): { start?: number; end?: number } {
    return { start: this.start || undefined, end: this.end < this.duration ? this.end : undefined };
  }

  draw({ peaks, rms }: Waveform): void {
    const scale = 0.92 / Math.max(0.05, ...peaks);
    find('.peaks', this.card).setAttribute('d', outline(peaks, scale));
    find('.body', this.card).setAttribute('d', outline(rms, scale));
  }

  showPlayhead(seconds: number | undefined): void {
    const playhead = find('.playhead', this.card);
    playhead.hidden = seconds === undefined;
    playhead.style.left = this.#percent(seconds ?? 0);
  }

  #wire(edge: Edge): void {
    const handle = find(`[data-edge=${edge}]`, this.card);
    handle.ariaValueMax = this.duration.toFixed(2);
    handle.onpointerdown = ({ pointerId }) => handle.setPointerCapture(pointerId);
    handle.onpointermove = ({ pointerId, clientX }) => {
      const { left, width } = find('.wave', this.card).getBoundingClientRect();
      if (handle.hasPointerCapture(pointerId)) this.#move(edge, ((clientX - left) / width) * this.duration);
    };
    handle.onkeydown = (event) => {
      const step = event.shiftKey ? 1 : 0.1;
      const page = this.duration / 10;
      const by = {
        ArrowLeft: -step,
        ArrowDown: -step,
        ArrowRight: step,
        ArrowUp: step,
        PageDown: -page,
        PageUp: page,
        Home: -Infinity,
        End: Infinity,
      }[event.key];
      if (by === undefined) return;
      event.preventDefault();
      this.#move(edge, this[edge] + by);
    };
    const field = find<HTMLInputElement>(`[name=${edge}]`, this.card);
    field.onchange = () =>
      this.#move(edge, field.value ? field.valueAsNumber : edge === 'end' ? Infinity : 0);
  }

  #move(edge: Edge, seconds: number): void {
    const [least, most] =
      edge === 'start' ? [0, this.end - SHORTEST] : [this.start + SHORTEST, this.duration];
    this[edge] = Math.max(0, Math.min(Math.max(Math.round(seconds * 1000) / 1000, least), most));
    this.#show();
    this.onChange();
  }

  #show(): void {
    for (const edge of ['start', 'end'] as const) {
      this.card.style.setProperty(`--${edge}`, this.#percent(this[edge]));
      const value = String(+this[edge].toFixed(3));
      Object.assign(find(`[data-edge=${edge}]`, this.card), {
        ariaValueNow: value,
        ariaValueText: formatTime(this[edge]),
      });
      find<HTMLInputElement>(`[name=${edge}]`, this.card).value = value;
    }
  }

  #percent(seconds: number): string {
    return `${(100 * seconds) / (this.duration || 1)}%`;
  }
}
