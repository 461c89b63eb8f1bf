import { defineConfig } from 'vitest/config';
import { embedWasm } from './scripts/embed-wasm.mjs';

const project = (name, include, exclude = [], more = {}) => ({
  plugins: [embedWasm()],
  test: {
    name,
    include,
    exclude,
    setupFiles: ['test/support/setup.js'],
    testTimeout: 120_000,
    hookTimeout: 600_000,
    ...more,
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // Needs only Node.
      project('unit', ['test/**/*.test.js'], ['test/system/**', 'test/package/**', 'test/browser/**']),
      // Needs ffmpeg and the other native tools, and the shared files.
      project('system', ['test/system/**/*.test.js']),
      // Needs Chromium and ffmpeg. Sound plays in real time, so one file runs at once.
      project('browser', ['test/browser/**/*.test.js'], [], { fileParallelism: false }),
      // Needs npm, git, Chromium and Firefox.
      project('package', ['test/package/**/*.test.js']),
    ],
  },
});
