import { checkRendering } from './checks.js';
import { Chain } from './gl/chain.js';
import { effectPasses } from './gl/effects.js';
import { fills, geometryPass, MOVING, resize, rotate, sizeFor } from './gl/geometry.js';
import type { Pass } from './gl/pass.js';
import type { Size, VideoRendererOptions } from './options.js';
import type { PictureFormat, PictureRenderer } from './stages.js';

/** What every encoder takes and scales by itself. */
const PLAIN_FORMATS = ['I420', 'NV12'];

/** Turns frames upright, filters them on WebGL2, and sizes them. A plain resize is left to the encoder. */
export class VideoRenderer implements PictureRenderer {
  /** @internal What a side that is worked out is rounded to. */
  step = 2;
  #passes: Pass[] = [];
  #isPlain = false;
  #chain?: Chain;
  #lent?: VideoFrame;

  constructor(private readonly options: VideoRendererOptions = {}) {
    checkRendering(options);
  }

  async open(input: PictureFormat): Promise<Size> {
    const { options } = this;
    const { filters = [] } = options;
    const passes: Pass[] = input.rotation ? [rotate(input, input.rotation)] : [];
    const current = (): Size => passes.at(-1)?.size ?? input;
    const moving = filters.findLastIndex(({ type }) => MOVING.includes(type)) + 1;
    const add = async (some: typeof filters): Promise<void> => {
      for (const filter of some) {
        const pass = geometryPass(filter, current());
        passes.push(...(pass ? [pass] : await effectPasses(filter, current())));
      }
    };
    await add(filters.slice(0, moving));
    const before = current();
    const size = sizeFor(before, options, this.step);
    if (before.width !== size.width || before.height !== size.height || passes.length + filters.length === 0)
      passes.push(resize(before, size, options));
    await add(filters.slice(moving));
    this.#passes = passes;
    this.#isPlain = filters.length === 0 && !input.rotation && fills(input, size, options);
    return size;
  }

  render(frame: VideoFrame, seconds: number): VideoFrame {
    this.#lent?.close();
    if (this.#isPlain && PLAIN_FORMATS.includes(frame.format!)) return frame;
    const canvas = (this.#chain ??= new Chain(this.#passes)).draw(frame, seconds);
    return (this.#lent = new VideoFrame(canvas, { timestamp: frame.timestamp, alpha: 'discard' }));
  }

  close(): void {
    this.#lent?.close();
    this.#chain?.close();
    this.#chain = undefined;
  }
}
