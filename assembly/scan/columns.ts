import { Scan } from './state';

/** Moves the frames together at the start of `data`, so that they can be written in one piece. */
export function pack(state: usize, data: usize): void {
  const scan = changetype<Scan>(state);
  const rowsEnd = (<usize>scan.count) << 2;
  let packed: usize = 0;
  let row: usize = 0;
  while (row < rowsEnd) {
    const from = <usize>load<u32>(scan.offsets + row);
    let length: usize = 0;
    do {
      store<u32>(scan.offsets + row, <u32>(packed + length));
      length += load<u32>(scan.sizes + row);
      row += 4;
    } while (row < rowsEnd && <usize>load<u32>(scan.offsets + row) == from + length);
    if (from != packed) memory.copy(data + packed, data + from, length);
    packed += length;
  }
}

/**
 * Writes each frame's time in ticks to `times`, and turns its sample count into ticks. The frames follow
 * `elapsed` samples of a stream that began at tick `origin`.
 */
export function stamp(state: usize, times: usize, origin: f64, elapsed: f64, ticksPerSample: f64): void {
  const scan = changetype<Scan>(state);
  let time = nearest(origin + elapsed * ticksPerSample);
  for (let row: usize = 0; row < <usize>scan.count; row++) {
    elapsed += <f64>load<u32>(scan.samples + (row << 2));
    const next = nearest(origin + elapsed * ticksPerSample);
    store<f64>(times + (row << 3), time);
    store<u32>(scan.samples + (row << 2), <u32>(next - time));
    time = next;
  }
}
