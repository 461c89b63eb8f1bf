import { defineConfig } from 'vite';

// Relative addresses suit any folder, as on GitHub Pages. A worker made of modules loads only the codecs that it uses.
export default defineConfig({ base: './', worker: { format: 'es' }, build: { chunkSizeWarningLimit: 2000 } });
