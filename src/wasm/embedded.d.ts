/** A target of asconfig.json, embedded by scripts/embed-wasm.mjs. */
declare module 'wasm:*' {
  const base64: string;
  export default base64;
}
