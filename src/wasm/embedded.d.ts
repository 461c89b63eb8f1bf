/** A target of asconfig.json, embedded by scripts/embed-wasm.mjs. */
declare module 'wasm:*' {
  const code: string;
  export default code;
}
