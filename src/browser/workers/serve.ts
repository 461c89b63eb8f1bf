// The script of syncframe/browser's workers. Imported by a page, it only tells where it is.
import { runSegment, type SegmentExports } from '../../wasm/segments.js';
import { Endpoint, Moved } from './endpoint.js';
import { serveJob } from './job.js';
import type { SegmentSide } from './protocol.js';

export const url: string = import.meta.url;

function serveSegments(port: MessagePort): void {
  let exports: SegmentExports;
  let encoder: number;
  const handlers: SegmentSide = {
    async prepare(module, settings) {
      exports = (await WebAssembly.instantiate(module)).exports as unknown as SegmentExports;
      encoder = exports.createEncoder(...settings);
    },
    encode(task) {
      const result = runSegment(exports, encoder, task);
      return new Moved(result, [result.input.buffer, result.output.buffer]);
    },
  };
  new Endpoint(port, handlers);
}

if ('DedicatedWorkerGlobalScope' in globalThis && self.name === 'syncframe') {
  self.onmessage = ({ data: role, ports: [port] }) => (role === 'job' ? serveJob : serveSegments)(port);
  self.postMessage('ready');
}
