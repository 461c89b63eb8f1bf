// Runs tasks for src/node/batch/pool.ts, one at a time.
import { parentPort } from 'node:worker_threads';
import type { Order, Report } from './pool.js';
import { runTask } from './task.js';

const report = (message: Report): void => parentPort!.postMessage(message);
let controller = new AbortController();

parentPort!.on('message', (order: Order) => {
  if (order === 'cancel') return controller.abort();
  controller = new AbortController();
  runTask(order.task, {
    signal: controller.signal,
    onProgress: order.reportsProgress ? report : undefined,
  }).then(report, () => report('cancelled'));
});
report('ready');
