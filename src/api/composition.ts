// What mixing and joining have in common: clips go in, and one new track comes out.
import { PLANAR_PCM } from '../bitstream/pcm-codec.js';
import type { JobContext } from '../pipeline/context.js';
import { about, cleanUp } from '../pipeline/failure.js';
import { PacketColumns, type SourceBatch } from '../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { Tags } from '../pipeline/tags.js';
import type { AudioTrack } from '../pipeline/track.js';
import type { Destination, DroppedTrack, Part } from './assemble.js';
import type { Clip } from './clip.js';
import type { OutputOptions } from './options.js';
import type { OpenSource } from './source.js';

/** The clips of one job. They share its WebAssembly memories and its list of warnings. */
export class Composition {
  readonly clips: Clip[] = [];
  readonly warnings: string[] = [];
  readonly context: JobContext;

  constructor(readonly options: OutputOptions<unknown>) {
    const seen = new Set<string>();
    const warn = (message: string): unknown =>
      seen.has(message) || (seen.add(message) && this.warnings.push(message));
    this.context = { signal: options.signal, warn };
  }

  get audible(): Clip[] {
    return this.clips.filter(({ index }) => index >= 0);
  }

  /** The rate and channel count that were asked for, else the highest of the clips'. */
  get format(): PcmFormat {
    const highest = (key: keyof PcmFormat): number =>
      this.audible.reduce((most, { format }) => Math.max(most, format[key]), 0);
    const { matrix, sampleRate = highest('sampleRate'), channels = highest('channels') } = this.options;
    return { sampleRate, channels: matrix?.[0].length ?? channels };
  }

  /** A source of one track. `read` is called for each time that it is opened, and told if that is the last. */
  source(track: AudioTrack, tags: Tags, read: (isLast: boolean) => AsyncGenerator<SourceBatch>): OpenSource {
    const open = (isLast: boolean): OpenSource => {
      const batches = read(isLast);
      return {
        format: this.audible[0].kind,
        tracks: [track],
        tags,
        warnings: this.warnings,
        local: false,
        async measure() {},
        select() {},
        seek() {},
        read: async () => (await batches.next()).value,
        close: () => cleanUp(() => batches.return(undefined)),
        reopen: async () => open(false),
      };
    };
    return open(true);
  }

  /** New sound, `frames` long if that is known and else about `seconds`, as deep as the deepest clip. */
  part(
    { format: container, sink }: Destination,
    sound: { format: PcmFormat; tags: Tags; frames?: number; seconds: number },
    read: (isLast: boolean) => AsyncIterable<PcmBlock>,
  ): Part {
    const { format, tags, frames, seconds } = sound;
    const depthOf = ({ bitDepth = 16, codec }: AudioTrack): number =>
      bitDepth + Number(codec.startsWith('pcm-f'));
    const deepest = this.audible
      .map(({ track }) => track)
      .reduce((a, b) => (depthOf(b) > depthOf(a) ? b : a));
    const track: AudioTrack = {
      type: 'audio',
      codec: PLANAR_PCM,
      timescale: format.sampleRate,
      ...format,
      bitDepth: deepest.bitDepth,
      duration: frames,
      durationHint: Number.isFinite(seconds) ? Math.round(seconds * format.sampleRate) : undefined,
    };
    const { codec = this.options.sampleFormat ? undefined : container.codecFor(deepest) } = this.options;
    const fragmented = this.options.fragmented || !sink.seekable;
    const source = this.source(track, tags, (isLast) => packetsOf(read(isLast)));
    return { source, options: { ...this.options, codec, fragmented } };
  }

  /** The tracks of `clip` that the job had no use for. With `warns`, losing a picture is a warning too. */
  leftOut(clip: Clip, reason: string, warns = false): DroppedTrack[] {
    return clip.tracks.flatMap((input, track) => {
      if (track === clip.index) return [];
      if (input.type === 'video' && warns)
        this.context.warn(about(clip.name, `its video was dropped: ${reason}.`));
      return {
        track,
        action: 'dropped',
        input,
        reason: input.type === 'audio' ? `track ${clip.index} was chosen` : reason,
      };
    });
  }

  close(): Promise<void> {
    return cleanUp(
      ...this.clips.map(
        ({ input }) =>
          () =>
            input.close(),
      ),
    );
  }
}

async function* packetsOf(blocks: AsyncIterable<PcmBlock>): AsyncGenerator<SourceBatch> {
  const columns = new PacketColumns(1);
  let samples = new Float32Array(0);
  for await (const block of blocks) {
    const frames = frameCount(block);
    const count = frames * block.channels.length;
    if (samples.length < count) samples = new Float32Array(count);
    block.channels.forEach((plane, channel) => samples.set(plane, channel * frames));
    columns.time[0] += columns.duration[0];
    columns.duration[0] = frames;
    columns.size[0] = 4 * count;
    yield { ...columns.batch(new Uint8Array(samples.buffer), 1), track: 0 };
  }
}
