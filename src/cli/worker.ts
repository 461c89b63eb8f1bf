import { runWorker } from '../node/queue/worker.js';
import { flag, parseArguments, parseNumber, parseTime, text, UsageError } from './arguments.js';
import { reportFile } from './file-report.js';
import { SOURCE_FLAGS, sourceOptions } from './source-flags.js';
import { printError } from './terminal.js';

const FLAGS = {
  redis: text,
  queue: text,
  root: { type: 'string', multiple: true },
  jobs: text,
  grace: text,
  limit: SOURCE_FLAGS.limit,
  json: flag,
  quiet: flag,
} as const;

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values } = parseArguments(args, FLAGS, []);
  if (!values.redis || !values.root)
    throw new UsageError('a worker needs --redis URL, and --root DIR for each folder that it may use.');
  await runWorker({
    redis: values.redis,
    queue: values.queue,
    roots: values.root,
    jobs: parseNumber('jobs', values.jobs),
    grace: parseTime('grace', values.grace),
    limits: sourceOptions(values).limits,
    signal,
    onReady: () => values.quiet || printError('Waiting for jobs.'),
    onFile: (file) => reportFile(file, values),
  });
  // To be told to stop is a worker's ordinary end. Ctrl-C is still an interruption.
  if (signal.reason === 130) signal.throwIfAborted();
}
