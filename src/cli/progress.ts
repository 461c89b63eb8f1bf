import { writeText } from './terminal.js';

const WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

/** A one-line bar on standard error. */
export class ProgressBar {
  readonly #began = Date.now();
  #drawn = false;

  update(fraction: number): void {
    const filled = Math.round(fraction * WIDTH);
    const elapsed = (Date.now() - this.#began) / 1000;
    const left =
      fraction > 0 && elapsed > 1 ? `  ${Math.ceil((elapsed * (1 - fraction)) / fraction)} s left` : '';
    const percent = String(Math.round(fraction * 100)).padStart(3);
    writeText(2, `${CLEAR_LINE}[${'#'.repeat(filled).padEnd(WIDTH, '-')}] ${percent}%${left}`);
    this.#drawn = true;
  }

  clear(): void {
    if (this.#drawn) writeText(2, CLEAR_LINE);
  }
}
