import { readFileSync } from 'node:fs';

const PREFIX = 'wasm:';

/** A Rollup and Vite plugin: `import base64 from 'wasm:dsp'` embeds build/dsp.wasm. */
export const embedWasm = () => ({
  name: 'embed-wasm',
  enforce: 'pre',
  resolveId: (id) => (id.startsWith(PREFIX) ? `\0${id}` : null),
  load(id) {
    if (!id.startsWith(`\0${PREFIX}`)) return null;
    const file = new URL(`../build/${id.slice(PREFIX.length + 1)}.wasm`, import.meta.url);
    return `export default '${readFileSync(file, 'base64')}';`;
  },
});
