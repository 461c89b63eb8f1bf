import { defineConfig } from 'vitest/config';
import { embedWasm } from './scripts/embed-wasm.mjs';

const project = (name, include, exclude = []) => ({
  plugins: [embedWasm()],
  test: { name, include, exclude, testTimeout: 120_000, hookTimeout: 600_000 },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // Needs only Node.
      project('unit', ['test/**/*.test.js'], ['test/system/**', 'test/package/**']),
      // Needs ffmpeg and the other native tools, and the shared files.
      project('system', ['test/system/**/*.test.js']),
      // Needs npm, git and Chromium.
      project('package', ['test/package/**/*.test.js']),
    ],
  },
});
