/** From the input frame `input` on, `rate` frames of input make one of output. */
export interface Pace {
  readonly input: number;
  readonly rate: number;
}

type Piece = Pace & { readonly output: number };

/** Where the frames of an input fall in the output. The first pace starts at 0, and holds before that too. */
export class TimeMap {
  readonly fastest: number;
  readonly #pieces: Piece[] = [];

  constructor(paces: readonly Pace[]) {
    for (const pace of paces) {
      const last = this.#pieces.at(-1);
      this.#pieces.push({ ...pace, output: last ? last.output + (pace.input - last.input) / last.rate : 0 });
    }
    this.fastest = paces.reduce((most, { rate }) => Math.max(most, rate), 0);
  }

  toOutput(frame: number): number {
    const { input, output, rate } = this.#pieceAt('input', frame);
    return output + (frame - input) / rate;
  }

  toInput(frame: number): number {
    const { input, output, rate } = this.#pieceAt('output', frame);
    return input + (frame - output) * rate;
  }

  #pieceAt(side: 'input' | 'output', frame: number): Piece {
    let [low, high] = [0, this.#pieces.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#pieces[middle][side] <= frame) low = middle;
      else high = middle;
    }
    return this.#pieces[low];
  }
}
