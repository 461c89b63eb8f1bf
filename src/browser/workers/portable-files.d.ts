/** Made by scripts/portable-worker.mjs. */
declare module 'portable:files' {
  export const loader: string;
  export const chunks: Record<string, string>;
  export function locateLibraries(
    Address: new (url: string | URL) => { href: string },
  ): Record<string, string>;
}
