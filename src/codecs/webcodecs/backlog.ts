/** Lets one task wait for a WebCodecs codec, whose callbacks call `wake`. */
export class Backlog {
  #waiting?: () => void;

  readonly wake = (): void => this.#waiting?.();

  async until(isDone: () => boolean): Promise<void> {
    while (!isDone()) await new Promise<void>((resolve) => (this.#waiting = resolve));
  }
}
