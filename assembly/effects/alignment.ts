// Where to take the next grain from, judged on a guide: the channels' sum at a lower rate.
import { add, mul, sub } from '../dsp/complex';
import { sumOf, sumsOf } from '../dsp/lanes';

/** How much a match is marked down at the edge of the search, so that equal ones keep time. */
const EDGE_PENALTY: f32 = 0.1;

/**
 * Writes a sample of `guide` for every `decimation` frames of a cell of `frames`, a multiple of four of them.
 * Returns the energy of the cell's first differences, which shows attacks. It reads one frame before the cell.
 */
export function makeGuide(
  guide: usize,
  planes: usize,
  stride: usize,
  channels: i32,
  frames: i32,
  decimation: i32,
): f32 {
  const span = <usize>decimation * 4;
  let energy = f32x4.splat(0);
  memory.fill(guide, 0, <usize>(frames / decimation) * 4);
  for (; channels > 0; channels--, planes += stride) {
    const end = planes + <usize>frames * 4;
    for (let at = planes; at < end; at += 16) {
      const step = sub(v128.load(at), v128.load(at - 4));
      energy = add(energy, mul(step, step));
    }
    for (let at = planes, to = guide; at < end; at += 4 * span, to += 16) {
      let sums = v128.load(to);
      if (decimation == 1) sums = add(sums, v128.load(at));
      for (let part = at; decimation > 1 && part < at + span; part += 16) {
        const late = part + 2 * span;
        sums = add(
          sums,
          sumsOf(v128.load(part), v128.load(part + span), v128.load(late), v128.load(late + span)),
        );
      }
      v128.store(to, sums);
    }
  }
  return sumOf(energy);
}

/**
 * Of the `count` runs of `length` samples that start at `candidates` and each sample after, the one most like
 * the run at `wanted`. Run `preferred` wins in silence. `length` is a multiple of four. It reads 16 samples more.
 */
export function bestAlignment(
  wanted: usize,
  candidates: usize,
  length: i32,
  count: i32,
  preferred: i32,
): i32 {
  const bytes = <usize>length * 4;
  const products = memory.data(64, 16);
  let energy: f64 = 1e-20;
  for (let at = candidates; at < candidates + bytes; at += 16)
    energy += sumOf(mul(v128.load(at), v128.load(at)));
  let best = preferred;
  let bestScore: f32 = 0;
  for (let first = 0; first < count; first += 16) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = wanted, run = candidates + first * 4; at < wanted + bytes; at += 4, run += 4) {
      const sample = v128.load32_splat(at);
      a = add(a, mul(sample, v128.load(run)));
      b = add(b, mul(sample, v128.load(run, 16)));
      c = add(c, mul(sample, v128.load(run, 32)));
      d = add(d, mul(sample, v128.load(run, 48)));
    }
    v128.store(products, a);
    v128.store(products, b, 16);
    v128.store(products, c, 32);
    v128.store(products, d, 48);
    for (let run = first; run < min(first + 16, count); run++) {
      const distance = (<f32>(run - preferred) * 2) / <f32>count;
      const likeness = load<f32>(products + (run - first) * 4) / sqrt(<f32>max(energy, 1e-20));
      const score = likeness * (1 - EDGE_PENALTY * distance * distance);
      if (score > bestScore) {
        best = run;
        bestScore = score;
      }
      const leaving: f64 = load<f32>(candidates + run * 4);
      const entering: f64 = load<f32>(candidates + run * 4 + bytes);
      energy += entering * entering - leaving * leaving;
    }
  }
  return best;
}
