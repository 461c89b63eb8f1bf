// A user's app. It runs the job that its address names, and posts the result.
import { convert, hasWorkers } from 'syncframe/browser';

const query = new URLSearchParams(location.search);
const post = (name, body) => fetch(name, { method: 'POST', body });

async function main() {
  const input = await (await fetch(query.get('input'))).blob();
  const { blob } = await convert(input, { format: query.get('format') ?? 'm4a' });
  const bytes = [...new Uint8Array(await blob.arrayBuffer())];
  return {
    bytes,
    hasWorkers: await hasWorkers(),
    hasWorklet: query.has('play') && (await (await import('./play.js')).play()),
  };
}

main()
  .catch((error) => ({ error: String(error.stack ?? error) }))
  .then((result) => post('result.json', JSON.stringify((globalThis.result = result))));
