// npm run bench -- [--clips FOLDER] [--short] [--only PATTERN] [--json FILE] [--chart FILE]
// It fails on a wrong output or a size budget, never on a time. docs/performance.md has the method.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { batchJob } from './batch.mjs';
import { makeInputs } from './inputs.mjs';
import { listJobs } from './jobs.mjs';
import { timeKernels } from './kernels.mjs';
import { timeMuxers } from './muxers.mjs';
import { toChart, toMarkdown } from './report.mjs';
import { timeResamplers } from './resamplers.mjs';
import { measureSizes } from './sizes.mjs';
import { timeJob } from './whole-jobs.mjs';

const text = { type: 'string' };
const { values } = parseArgs({
  options: { clips: text, only: text, json: text, chart: text, short: { type: 'boolean' } },
});
const [scale, rounds] = values.short ? [0.1, 1] : [1, 7];
const folder = mkdtempSync(join(tmpdir(), 'syncframe-bench-'));

try {
  await makeInputs(folder, values.clips, scale);
  const jobs = [];
  for (const job of [...listJobs(scale), batchJob(scale)].filter(({ name }) =>
    new RegExp(values.only ?? '').test(name),
  )) {
    console.error(job.name);
    const { syncframe, ...peers } = await (job.time ?? timeJob)(job, folder, rounds);
    const ratios = Object.fromEntries(
      Object.entries(peers).map(([tool, { seconds }]) => [tool, seconds / syncframe.seconds]),
    );
    // The targets are for the full lengths.
    jobs.push({
      name: job.name,
      target: values.short ? undefined : job.target,
      tools: { syncframe, ...peers },
      ratios,
    });
  }
  const kernels = [
    ...(await timeKernels()),
    await timeResamplers(),
    await timeMuxers(join(folder, 'hour.aac')),
  ];
  const sizes = await measureSizes(folder);
  const results = {
    machine: `${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`,
    jobs,
    kernels,
    sizes,
  };

  console.log(
    `${results.machine}. In brackets: our speed as a multiple of that tool's.\n\n${toMarkdown(results)}\n`,
  );
  if (values.json) writeFileSync(values.json, JSON.stringify(results, null, 2));
  else console.log(JSON.stringify(results));
  if (values.chart) writeFileSync(values.chart, toChart(results));
  for (const { name, kilobytes, budget } of sizes)
    if (kilobytes > budget) throw new Error(`${name} loads ${kilobytes} kB, over its budget of ${budget}.`);
} finally {
  rmSync(folder, { recursive: true });
}
