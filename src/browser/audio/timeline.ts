interface Knot<Tag> {
  readonly at: number;
  readonly value: number;
  readonly slope: number;
  readonly tag?: Tag;
}

/** A function in straight pieces, which are added in order and then read in order. */
export class Timeline<Tag = never> {
  #knots: Knot<Tag>[];

  constructor(first: Knot<Tag>) {
    this.#knots = [first];
  }

  add(knot: Knot<Tag>): void {
    this.#knots.push(knot);
  }

  /** Forgets the pieces before `at`, and tells `onPass` of each that has begun since the last reading. */
  read(at: number, onPass?: (tag?: Tag) => void): number {
    while (this.#knots[1]?.at <= at) {
      this.#knots.shift();
      onPass?.(this.#knots[0].tag);
    }
    const [knot] = this.#knots;
    return knot.value + (at - knot.at) * knot.slope;
  }
}
