// An audio stream for HLS: fragmented MP4, cut into a header and a file for each fragment.
import { concat } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { ByteSink, Companions } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import { cleanUp } from '../../pipeline/failure.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import type { MediaTarget } from '../../pipeline/stages.js';
import { Box } from '../mp4/box-reader.js';
import { mp4Outputs } from '../mp4/format.js';
import { Mp4Target } from '../mp4/target.js';

const SEGMENT_SECONDS = 6;

/** Takes a fragmented MP4 as it is written, and puts each part in a file. */
class Splitter implements ByteSink {
  readonly seekable = false;
  readonly header: string;
  /** Each with the decoding time of its first packet. */
  readonly segments: { name: string; time: number }[] = [];
  #held: Uint8Array = new Uint8Array(0);
  /** How many of the held bytes are whole boxes. */
  #passed = 0;
  #time = 0;

  constructor(private readonly files: Companions) {
    this.header = `${files.stem}.init.mp4`;
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#held = concat([this.#held, bytes]);
    for (let rest; (rest = new Box('', this.#held.subarray(this.#passed))).remaining >= 8;) {
      const [size, type] = [rest.u32(), rest.fourcc()];
      if (size > rest.data.length) return;
      this.#passed += size;
      const tfdt = type === 'moof' && new Box(type, rest.bytes(size - 8)).find('traf', 'tfdt');
      if (tfdt) this.#time = tfdt.wide(tfdt.full().version);
      if (type !== 'moov' && type !== 'mdat') continue;
      const name =
        type === 'moov'
          ? this.header
          : `${this.files.stem}.${String(this.segments.length).padStart(5, '0')}.m4s`;
      if (type === 'mdat') this.segments.push({ name, time: this.#time });
      await this.files.put(name, this.#held.subarray(0, this.#passed));
      this.#held = this.#held.subarray(this.#passed);
      this.#passed = 0;
    }
  }
}

function playlistOf({ header, segments }: Splitter, timescale: number, origin: number, end: number): string {
  const edges = [0, ...segments.slice(1).map(({ time }) => time + origin), end];
  const lengths = segments.map((_, index) => Math.max(0, edges[index + 1] - edges[index]) / timescale);
  return [
    '#EXTM3U',
    '#EXT-X-VERSION:7',
    `#EXT-X-TARGETDURATION:${lengths.reduce((most, length) => Math.max(most, Math.round(length)), 1)}`,
    '#EXT-X-PLAYLIST-TYPE:VOD',
    '#EXT-X-INDEPENDENT-SEGMENTS',
    `#EXT-X-MAP:URI="${encodeURIComponent(header)}"`,
    ...segments.flatMap(({ name }, index) => [
      `#EXTINF:${lengths[index].toFixed(6)},`,
      encodeURIComponent(name),
    ]),
    '#EXT-X-ENDLIST\n',
  ].join('\n');
}

export function createHlsTarget(sink: ByteSink, options: TargetOptions, context: JobContext): MediaTarget {
  const files = sink.companions?.();
  if (!files)
    throw new SyncframeError(
      'unsupported',
      'HLS is a playlist with files beside it, so its output must be a path.',
    );
  const splitter = new Splitter(files);
  const mp4 = new Mp4Target(
    splitter,
    mp4Outputs[0],
    { ...options, layout: 'fragmented', fragmentDuration: SEGMENT_SECONDS },
    context,
  );
  let [timescale, end] = [1, 0];
  let origin: number | undefined;
  return {
    addTrack: (track) => (({ timescale } = track), mp4.addTrack(track)),
    write(track, batch) {
      origin ??= Math.min(0, batch.time[0]);
      end = batch.time[batch.count - 1] + batch.duration[batch.count - 1];
      return mp4.write(track, batch);
    },
    endTrack: (track, tick) => mp4.endTrack(track, (end = tick)),
    async finish() {
      await mp4.finish();
      await sink.write(new TextEncoder().encode(playlistOf(splitter, timescale, origin ?? 0, end)), 0);
      await sink.close?.();
    },
    abort: (reason) => cleanUp(() => sink.abort?.(reason)),
  };
}
