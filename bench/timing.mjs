export const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

/** Runs the contenders turn about until they are warm, then returns the median milliseconds of each. */
export async function race(contenders, rounds = 9) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = -Math.ceil(rounds / 2); round < rounds; round++) {
    for (const [name, work] of Object.entries(contenders)) {
      const began = performance.now();
      await work();
      if (round >= 0) times[name].push(performance.now() - began);
    }
    // The optimising compiler's results arrive between tasks.
    await new Promise((resolve) => setTimeout(resolve, round < 0 ? 20 : 0));
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all)]));
}
