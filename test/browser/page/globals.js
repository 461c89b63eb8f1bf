// What the browser suite's code finds in its page.
import * as mp4Muxer from 'mp4-muxer';
import * as inWorker from '../../../dist/browser.js';
import * as inPage from '../../../dist/index.js';
import * as adapter from '../../../dist/mp4-muxer.js';
import * as video from '../../../dist/video.js';

const save = (name, body) => fetch(name, { method: 'POST', body });

/** A destination at 48 kHz that keeps what it is played. */
async function listen() {
  const context = new AudioContext({ sampleRate: 48000, latencyHint: 'playback' });
  await context.audioWorklet.addModule('listener.js');
  const destination = new AudioWorkletNode(context, 'listener', {
    channelCount: 2,
    channelCountMode: 'explicit',
  });
  destination.connect(context.destination);
  const quanta = [];
  destination.port.onmessage = ({ data }) => data.length > 0 && quanta.push(data);
  const heard = () => ({
    sampleRate: 48000,
    channels: [0, 1].map((channel) => Float32Array.from(quanta.flatMap((quantum) => [...quantum[channel]]))),
  });
  const saveHeard = async (name) => {
    await globalThis.wait(150);
    await save(name, (await inPage.convert(heard(), { format: 'wav', sampleFormat: 'f32' })).blob);
  };
  return { destination, saveHeard };
}

Object.assign(globalThis, {
  inWorker,
  inPage,
  adapter,
  video,
  mp4Muxer,
  save,
  listen,
  wait: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),
  next: (target, name) => new Promise((resolve) => target.addEventListener(name, resolve, { once: true })),
  failureOf: (work) =>
    work.then(
      () => 'no failure',
      (error) => (error instanceof inPage.SyncframeError ? `${error.code}: ${error.message}` : String(error)),
    ),
  privateFile: async (name) => (await navigator.storage.getDirectory()).getFileHandle(name, { create: true }),
  load: async (name) => new File([await (await fetch(name)).blob()], name),
});
