import { batch, type BatchOptions, type BatchResult } from '../node/batch/batch.js';
import { parseArguments, parseNumber, text, UsageError } from './arguments.js';
import { CHOICE_FLAGS, choiceOptions, OUTPUT_FLAGS, outputOptions } from './output.js';
import { ProgressBar } from './progress.js';
import { isTerminal, printError } from './terminal.js';
import { reportFile } from './file-report.js';

const FLAGS = { ...OUTPUT_FLAGS, ...CHOICE_FLAGS, jobs: text, redis: text, queue: text } as const;

function summarise({ converted, skipped, ignored, failed }: BatchResult, seconds: number): string {
  const others = Object.entries({ 'already done': skipped, 'not sound': ignored, failed }).filter(
    ([, count]) => count > 0,
  );
  return [
    `${converted} converted in ${seconds.toFixed(1)} s`,
    ...others.map(([what, count]) => `${count} ${what}`),
  ].join(', ');
}

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['DIR', 'OUTDIR']);
  if (!values.format) throw new UsageError('--format must say what to write, such as --format m4a.');
  const bar = !values.quiet && isTerminal(2) ? new ProgressBar() : undefined;
  const options = {
    ...outputOptions(values),
    ...choiceOptions(values),
    jobs: parseNumber('jobs', values.jobs),
    redis: values.redis,
    queue: values.queue,
    force: values.force,
    signal,
  } as BatchOptions;
  const began = Date.now();
  const result = await batch(files[0], files[1], {
    ...options,
    onProgress: bar && ((fraction) => bar.update(fraction)),
    onFile: (file) => reportFile(file, values, () => bar?.clear()),
  }).finally(() => bar?.clear());
  if (!values.quiet) printError(summarise(result, (Date.now() - began) / 1000));
  if (result.failed > 0) process.exitCode = 1;
}
