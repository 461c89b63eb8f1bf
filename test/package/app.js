// A user's app. It runs the job that its address names, and posts the result.
import { AudioSink, convert, hasWorkers } from 'syncframe/browser';

const query = new URLSearchParams(location.search);
const post = (name, body) => fetch(name, { method: 'POST', body });

async function play() {
  const { addModule } = AudioWorklet.prototype;
  let hasWorklet = false;
  AudioWorklet.prototype.addModule = function (url) {
    return addModule.call(this, url).then(() => (hasWorklet = true));
  };
  const sink = new AudioSink();
  await sink.write({ sampleRate: 8000, channels: [new Float32Array(800)] });
  await Promise.all([
    sink.end(),
    sink.play(),
    new Promise((resolve) => sink.addEventListener('ended', resolve)),
  ]);
  return hasWorklet;
}

async function main() {
  const input = await (await fetch(query.get('input'))).blob();
  const { blob } = await convert(input, { format: query.get('format') ?? 'm4a' });
  const bytes = [...new Uint8Array(await blob.arrayBuffer())];
  return { bytes, hasWorkers: await hasWorkers(), hasWorklet: query.has('play') && (await play()) };
}

main()
  .catch((error) => ({ error: String(error.stack ?? error) }))
  .then((result) => post('result.json', JSON.stringify((globalThis.result = result))));
