// Starts the worker that scripts/portable-worker.mjs builds.
import { chunks, loader, locateLibraries } from 'portable:files';
import type { PortableFiles } from './portable-loader.js';

class Address {
  readonly href: string;

  constructor(url: string | URL) {
    this.href = new URL(url, location.href).href;
  }
}

export function startPortableWorker(): Worker {
  const worker = new Worker(loader, { type: 'module', name: 'syncframe' });
  const files: PortableFiles = { chunks, libraries: locateLibraries(Address) };
  worker.postMessage(files);
  return worker;
}
