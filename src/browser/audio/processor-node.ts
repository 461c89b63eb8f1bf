import { SyncframeError } from '../../error.js';
import type { PROCESSORS } from './worklet.js';

const SCRIPT_FRAMES = 2048;

/** Where the worklet's script may be, as for workers. Vite would turn a small file into a data: URL, which policies forbid. */
const WAYS = [
  async () => new URL('./browser-worklet.js?no-inline', import.meta.url).href,
  async () => {
    const { url } = await import('./worklet.js');
    if (url === import.meta.url) throw new Error('the script is part of the page');
    return url;
  },
];

const loaded = new WeakMap<BaseAudioContext, Promise<boolean>>();

async function load(context: BaseAudioContext): Promise<boolean> {
  for (const locate of WAYS) {
    try {
      await context.audioWorklet.addModule(await locate());
      return true;
    } catch {
      // The next way is tried.
    }
  }
  return false;
}

export function createContext(options: AudioContextOptions): AudioContext {
  if (typeof AudioContext !== 'function')
    throw new SyncframeError(
      'unsupported',
      'Playing and recording need Web Audio, which only the page of a browser has.',
    );
  try {
    return new AudioContext(options);
  } catch (cause) {
    throw new SyncframeError('unsupported', `Web Audio could not be started (${(cause as Error).message}).`, {
      cause,
    });
  }
}

/** Runs one of the worklet's processors. Without a worklet, as on a page that is not secure, it runs on this thread. */
export async function createProcessorNode(
  context: BaseAudioContext,
  name: keyof typeof PROCESSORS,
  channels: number,
  setting: number,
): Promise<{ node: AudioNode; port: MessagePort }> {
  if (!loaded.has(context)) loaded.set(context, load(context));
  if (await loaded.get(context)) {
    const node = new AudioWorkletNode(context, name, {
      channelCount: channels,
      channelCountMode: 'explicit',
      outputChannelCount: [channels],
      processorOptions: { setting },
    });
    return { node, port: node.port };
  }
  const { port1, port2 } = new MessageChannel();
  const work = new (await import('./worklet.js')).PROCESSORS[name](port2, setting);
  const node = context.createScriptProcessor(SCRIPT_FRAMES, channels, channels);
  const planesOf = (buffer: AudioBuffer): Float32Array[] =>
    Array.from({ length: channels }, (_, i) => buffer.getChannelData(i));
  node.onaudioprocess = ({ inputBuffer, outputBuffer, playbackTime }) => {
    const output = planesOf(outputBuffer).map((samples) => samples.fill(0));
    if (!work.process(planesOf(inputBuffer), output, playbackTime + outputBuffer.duration))
      node.onaudioprocess = null;
  };
  return { node, port: port1 };
}
