// The part of the app that plays.
import { AudioSink } from 'syncframe/browser';

/** Returns whether it played on a worklet. */
export async function play() {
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
