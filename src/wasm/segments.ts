// An encoder that can use threads cuts its input into segments that are each encoded from scratch, so the
// same call gives the same bytes on any thread.

/** What such a module exports. */
export interface SegmentExports {
  memory: WebAssembly.Memory;
  /** Returns the encoder's state, which `free` releases. */
  createEncoder(...settings: number[]): number;
  /** Where a segment's input goes. */
  inputOf(encoder: number): number;
  /** Where its output appears. */
  outputOf(encoder: number): number;
  /** Returns the output's length in bytes. */
  encodeSegment(encoder: number, ...details: number[]): number;
}

export interface SegmentTask {
  readonly input: Uint8Array<ArrayBuffer>;
  readonly details: readonly number[];
}

export interface SegmentResult {
  /** The task's buffer, handed back to be filled again. */
  readonly input: Uint8Array<ArrayBuffer>;
  readonly output: Uint8Array<ArrayBuffer>;
}

export function runSegment(
  exports: SegmentExports,
  encoder: number,
  { input, details }: SegmentTask,
): SegmentResult {
  new Uint8Array(exports.memory.buffer).set(input, exports.inputOf(encoder));
  const length = exports.encodeSegment(encoder, ...details);
  return { input, output: new Uint8Array(exports.memory.buffer, exports.outputOf(encoder), length).slice() };
}
