import { readFileSync } from 'node:fs';

const built = (name) => new URL(`../build/${name}`, import.meta.url);

/**
 * A Rollup and Vite plugin: `wasm:dsp` is build/dsp.wasm, and `library:NAME` is build/NAME.js.
 * Hex keeps bytes aligned, so it compresses up to a sixth better than base64.
 */
export const embedWasm = () => ({
  name: 'embed-wasm',
  enforce: 'pre',
  resolveId: (id) => (/^(wasm|library):/.test(id) ? `\0${id}` : null),
  load(id) {
    const [kind, name] = id.split(':');
    if (kind === '\0library') return readFileSync(built(`${name}.js`), 'utf8');
    return kind === '\0wasm' ? `export default '${readFileSync(built(`${name}.wasm`), 'hex')}';` : null;
  },
});
