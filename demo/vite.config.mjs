import { defineConfig } from 'vite';

// Relative addresses suit any folder, as on GitHub Pages.
export default defineConfig({ base: './', build: { chunkSizeWarningLimit: 2000 } });
