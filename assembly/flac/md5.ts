// MD5 (RFC 1321), which STREAMINFO states of the samples.
import { sine } from '../dsp/complex';

const SINES = memory.data(64 * 4, 16);


@inline
function step(round: i32, index: i32, block: usize, a: u32, b: u32, c: u32, d: u32, rotation: u32): u32 {
  const word =
    (round == 0 ? index : round == 1 ? 5 * index + 1 : round == 2 ? 3 * index + 5 : 7 * index) & 15;
  // The terms that do not wait for `b` are added first.
  const early = a + load<u32>(block + word * 4) + load<u32>(SINES + (round * 16 + index) * 4);
  const sum =
    round == 0
      ? early + (d ^ (b & (c ^ d)))
      : round == 1
        ? early + (c & ~d) + (b & d)
        : round == 2
          ? early + (b ^ (c ^ d))
          : early + (c ^ (b | ~d));
  return b + rotl<u32>(sum, rotation);
}


@inline
function fourSteps(
  state: usize,
  round: i32,
  index: i32,
  block: usize,
  r0: u32,
  r1: u32,
  r2: u32,
  r3: u32,
): void {
  const a = step(
    round,
    index,
    block,
    load<u32>(state),
    load<u32>(state, 4),
    load<u32>(state, 8),
    load<u32>(state, 12),
    r0,
  );
  const d = step(
    round,
    index + 1,
    block,
    load<u32>(state, 12),
    a,
    load<u32>(state, 4),
    load<u32>(state, 8),
    r1,
  );
  const c = step(round, index + 2, block, load<u32>(state, 8), d, a, load<u32>(state, 4), r2);
  store<u32>(state, step(round, index + 3, block, load<u32>(state, 4), c, d, a, r3), 4);
  store<u32>(state, a);
  store<u32>(state, c, 8);
  store<u32>(state, d, 12);
}


@inline
function runRound(state: usize, round: i32, block: usize, r0: u32, r1: u32, r2: u32, r3: u32): void {
  fourSteps(state, round, 0, block, r0, r1, r2, r3);
  fourSteps(state, round, 4, block, r0, r1, r2, r3);
  fourSteps(state, round, 8, block, r0, r1, r2, r3);
  fourSteps(state, round, 12, block, r0, r1, r2, r3);
}

/** Sets the 16 bytes of a digest to their starting value. */
export function startMd5(state: usize): void {
  for (let index = 0; index < 64; index++)
    store<u32>(
      SINES + index * 4,
      <u32>(abs(sine(<f64>(index + 1) - Math.PI * floor(<f64>(index + 1) / Math.PI))) * 4294967296),
    );
  v128.store(state, i32x4(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476));
}

/** Adds whole blocks of 64 bytes. */
export function updateMd5(state: usize, block: usize, bytes: usize): void {
  for (const end = block + bytes; block < end; block += 64) {
    const before = v128.load(state);
    runRound(state, 0, block, 7, 12, 17, 22);
    runRound(state, 1, block, 5, 9, 14, 20);
    runRound(state, 2, block, 4, 11, 16, 23);
    runRound(state, 3, block, 6, 10, 15, 21);
    v128.store(state, i32x4.add(v128.load(state), before));
  }
}

/** Adds the last `bytes` of `total`, which have room for 72 more after them. The state is then the digest. */
export function finishMd5(state: usize, data: usize, bytes: usize, total: f64): void {
  const padded = (bytes + 72) & ~63;
  memory.fill(data + bytes, 0, padded - bytes);
  store<u8>(data + bytes, 0x80);
  store<u64>(data + padded - 8, (<u64>total) << 3);
  updateMd5(state, data, padded);
}
