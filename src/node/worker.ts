// Encodes segments for src/node/threads.ts.
import { parentPort, workerData } from 'node:worker_threads';
import { runSegment, type SegmentExports, type SegmentTask } from '../wasm/segments.js';

const { module, settings } = workerData as { module: WebAssembly.Module; settings: number[] };
const exports = new WebAssembly.Instance(module).exports as unknown as SegmentExports;
const encoder = exports.createEncoder(...settings);

parentPort!.on('message', (task: SegmentTask) => {
  const result = runSegment(exports, encoder, task);
  parentPort!.postMessage(result, [result.input.buffer, result.output.buffer]);
});
parentPort!.postMessage('ready');
