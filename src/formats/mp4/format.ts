import { latin1 } from '../../bitstream/byte-reader.js';
import { SyncframeError } from '../../error.js';
import type { InputFormat, OutputFormat, TargetOptions } from '../../pipeline/plugins.js';
import type { Track } from '../../pipeline/track.js';

/** How an MP4 is laid out. */
export interface Mp4Options extends TargetOptions {
  /** `moov-first` by default, and `fragmented` where the output cannot seek or cannot be read back. */
  readonly layout?: 'moov-first' | 'moov-last' | 'fragmented';
  /** Seconds in a fragment: 1 by default. With video, a fragment runs on to the next key frame. */
  readonly fragmentDuration?: number;
  /** Keeps the file playable at every moment, up to about its last second. The finished file has `moov` last. */
  readonly checkpoints?: boolean;
  /** `false` writes each sample as it comes. By default samples are gathered, and tracks interleaved by the second. */
  readonly batching?: boolean;
  /** How auxiliary tracks are stored: by default in `axte`, with their samples among the others. */
  readonly auxiliary?: { readonly box?: 'axte' | 'edvd'; readonly interleaved?: boolean };
}

/** QuickTime files and bare fragments have no `ftyp`. */
const FIRST_BOXES = ['ftyp', 'moov', 'mdat', 'free', 'skip', 'wide', 'pnot', 'styp', 'sidx', 'moof'];

export const mp4Input: InputFormat = {
  name: 'mp4',
  recognise: (head) =>
    FIRST_BOXES.includes(latin1(head, 4, 8)) && (head[0] < 0x20 || latin1(head, 4, 8) === 'mdat'),
  open: async (input, context) => (await import('./source.js')).Mp4Source.open(input, context),
};

const AMR = ['amr-nb', 'amr-wb'];
export const STATES_CONFIG_IN_PACKETS = ['ac3', 'eac3', 'ac4', 'truehd'];
const NEEDS_CONFIG = ['aac', 'alac', 'flac', 'opus', 'vorbis'];
const M4A_CODECS = ['aac', 'alac', 'opus', 'flac', ...STATES_CONFIG_IN_PACKETS];
const PHONE_VIDEO = ['h263', 'mpeg4', 'h264', 'h265'];

/** Whether MP4 can describe a track that is not audio, whatever its codec. */
const isDescribable = (track: Track): boolean =>
  track.mp4 ? track.codec !== 'drm' : track.type === 'metadata' && track.mimeType !== undefined;

function flavour(
  name: 'm4a' | 'mp4' | '3gp',
  extensions: string[],
  mimeType: string,
  audio: string[],
  video: string[] = [],
): OutputFormat {
  const multitrack = name !== 'm4a';
  const format: OutputFormat = {
    name,
    extensions,
    mimeType,
    kind: 'mp4',
    multitrack,
    statesTrim: () => true,
    codecFor: ({ codec }) => (name === '3gp' && AMR.includes(codec) ? codec : 'aac'),
    holds: (track) =>
      track.type === 'audio'
        ? audio.includes(track.codec)
        : multitrack && (isDescribable(track) || (track.type === 'video' && video.includes(track.codec))),
    create: async (sink, options, context) =>
      new (await import('./target.js')).Mp4Target(sink, format, options, context),
  };
  return format;
}

export const mp4Outputs: readonly OutputFormat[] = [
  flavour('m4a', ['m4a', 'm4b', 'm4r'], 'audio/mp4', M4A_CODECS),
  flavour(
    'mp4',
    ['mp4', 'm4v'],
    'audio/mp4',
    [...M4A_CODECS, 'mp1', 'mp2', 'mp3', 'vorbis', ...AMR],
    [...PHONE_VIDEO, 'vp9', 'av1'],
  ),
  flavour('3gp', ['3gp', '3gpp', '3ga'], 'audio/3gpp', ['aac', ...AMR], PHONE_VIDEO),
];

/** Throws unless `track` can be the file's track `index`. */
export function checkMp4Track(format: OutputFormat, track: Track, index: number): void {
  const { name, multitrack } = format;
  if (!format.holds(track))
    throw new SyncframeError('unsupported', `track ${index}: ${name} cannot hold ${track.codec}.`);
  if (!multitrack && index > 0) throw new SyncframeError('unsupported', `${name} holds only one track.`);
  if (NEEDS_CONFIG.includes(track.codec) && !track.config)
    throw new SyncframeError('invalid-option', `track ${index}: the ${track.codec} track has no config.`);
}
