import type { ByteInput } from './bytes.js';

/** `input` as if it ended at `end`, for one format inside another. */
export function boundedInput(input: ByteInput, end: number): ByteInput {
  const clamp = (length: number): number => Math.max(0, Math.min(length, end - input.position));
  return {
    size: input.size === undefined ? undefined : Math.min(input.size, end),
    seekable: input.seekable,
    remote: input.remote,
    limits: input.limits,
    get position() {
      return input.position;
    },
    peek: (length) => input.peek(clamp(length)),
    read: (length) => input.read(clamp(length)),
    seek: (position) => input.seek(position),
    retain: () => input.retain(),
  };
}
