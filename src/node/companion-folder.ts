import { builtin } from './builtins.js';

const fs = builtin('fs');
const { dirname, join } = builtin('path');

/** Holds the files that belong beside an output until it is complete. */
export class CompanionFolder {
  readonly #names: string[] = [];
  /** The renames made so far, to be undone if a later step fails. */
  readonly #moves: [from: string, to: string][] = [];
  #folder?: string;

  /** `temporary` is the output's own temporary name. */
  constructor(private readonly temporary: string) {}

  put(name: string, bytes: Uint8Array): void {
    this.#folder ??= fs.mkdtempSync(this.temporary);
    fs.writeFileSync(join(this.#folder, name), bytes);
    this.#names.push(name);
  }

  /** Puts them in their places, and keeps what they replace until `remove`. */
  publish(): void {
    for (const [index, name] of this.#names.entries()) {
      const place = join(dirname(this.temporary), name);
      if (fs.lstatSync(place, { throwIfNoEntry: false })?.isDirectory() === false)
        this.#move(place, join(this.#folder!, String(index)));
      this.#move(join(this.#folder!, name), place);
    }
  }

  undo(): void {
    for (const [from, to] of this.#moves.splice(0).reverse()) fs.renameSync(to, from);
  }

  remove(): void {
    this.#moves.length = 0;
    if (this.#folder) fs.rmSync(this.#folder, { force: true, recursive: true });
  }

  #move(from: string, to: string): void {
    fs.renameSync(from, to);
    this.#moves.push([from, to]);
  }
}
