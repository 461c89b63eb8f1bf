import { expect, it } from 'vitest';
import { ROOT } from '../support/cli.js';
import { run } from '../support/system.js';

it('ends every mutated file in a result or an error of ours', () => {
  expect(run(process.execPath, [`${ROOT}test/fuzz/run.mjs`, '--from', 0, '--cases', 2000])).toMatch(
    /^2000 cases .* 0 kinds of fault/,
  );
}, 300_000);
