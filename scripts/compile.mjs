// A worker thread of build-wasm.mjs. It takes one target after another, because loading the compiler costs more than
// most targets do.
import { parentPort } from 'node:worker_threads';
import asc from 'assemblyscript/asc';

parentPort.on('message', async (args) => {
  const { error, stderr } = await asc.main(args);
  parentPort.postMessage({ failed: Boolean(error), printed: stderr.toString() || (error?.stack ?? '') });
});
