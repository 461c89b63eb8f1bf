// A recording that has media and no `moov`. Its packets are found by parsing them.
import { parseAacConfig, writeAacConfig } from '../../bitstream/aac-config.js';
import { AMR_NB, AMR_WB, amrFrameType, type AmrVariant, amrVariant } from '../../bitstream/amr.js';
import { hasMagic } from '../../bitstream/byte-reader.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { SplitterFactory } from '../adts/format.js';
import { WalkedSource, type Walker } from '../walked-source.js';
import { boxAt } from './box-reader.js';
import { Mp4Source } from './source.js';

/** What is known of the recording from elsewhere. */
export interface RecordingHints {
  /** A track from the same recorder, and its first packet's time. */
  readonly like?: { readonly track: AudioTrack; readonly firstTime: number };
  readonly sampleRate?: number;
}

interface Guess {
  readonly track: AudioTrack;
  readonly packetTicks: number;
  /** Packets in a row that show sound to have resumed. */
  readonly confirmations: number;
  /** The size of the whole packet at `at`, or 0. */
  sizeAt(bytes: Uint8Array, at: number): number;
}

const WINDOW = 1 << 18;
const LARGEST_AAC_CHANNEL = 768;
/** Room to confirm packets in. */
const LOOKAHEAD = 1 << 15;
/** AAC's bands depend on its rate, but these groups share theirs. The first of each is the commonest. */
const AAC_RATE_GROUPS = [
  [44100, 48000],
  [32000],
  [22050, 24000],
  [16000, 12000, 11025],
  [8000],
  [96000, 88200],
];
const [SINGLE_CHANNEL, CHANNEL_PAIR, FILL] = [0, 1, 6];

function amrGuess({ codec, sampleRate, frameSizes, frameSamples }: AmrVariant): Guess {
  return {
    track: { type: 'audio', codec, sampleRate, timescale: sampleRate, channels: 1 },
    packetTicks: frameSamples,
    confirmations: 10,
    sizeAt(bytes, at) {
      // The padding bits are 0, and a recorder marks its own frames good.
      const size = (bytes[at] & 0x87) === 0x04 ? frameSizes[amrFrameType(bytes[at])] : 0;
      return at + size <= bytes.length ? size : 0;
    },
  };
}

/** The type and tag of a block's first element, after any fill element. */
function firstChannelElement(bytes: Uint8Array, at: number): number {
  const count = (bytes[at] >> 1) & 15;
  if (bytes[at] >> 5 !== FILL) return bytes[at] >> 1;
  const next = at + count + (count === 15 ? ((bytes[at] & 1) << 7) | (bytes[at + 1] >> 1) : 0);
  return ((bytes[next] & 1) << 6) | (bytes[next + 1] >> 2);
}

async function aacGuess(
  config: Uint8Array,
  context: JobContext,
  createSplitter: SplitterFactory,
): Promise<Guess> {
  const { sampleRate, channels, outputSampleRate, outputChannels, frameLength } = parseAacConfig(config);
  const split = await createSplitter(config, context);
  const firstElement = channels === 2 ? CHANNEL_PAIR : SINGLE_CHANNEL;
  return {
    track: {
      type: 'audio',
      codec: 'aac',
      config,
      sampleRate: outputSampleRate,
      timescale: outputSampleRate,
      channels: outputChannels,
    },
    packetTicks: (frameLength * outputSampleRate) / sampleRate,
    confirmations: 3,
    sizeAt: (bytes, at) =>
      firstChannelElement(bytes, at) === firstElement << 4
        ? (split(bytes.subarray(at, at + 2 * LARGEST_AAC_CHANNEL * channels), 1)?.[0] ?? 0)
        : 0,
  };
}

function isConfirmed({ sizeAt, confirmations }: Guess, bytes: Uint8Array, at: number): boolean {
  for (let left = confirmations, size; left > 0 && at < bytes.length; left--, at += size)
    if (!(size = sizeAt(bytes, at))) return false;
  return true;
}

/** Calls `visit` for each packet that starts before `limit`, and returns where to go on and whether that follows one. */
function scan(
  guess: Guess,
  bytes: Uint8Array,
  limit: number,
  locked: boolean,
  visit: (packet: Uint8Array) => void,
): { at: number; locked: boolean } {
  let at = 0;
  while (at < limit) {
    const size = locked || isConfirmed(guess, bytes, at) ? guess.sizeAt(bytes, at) : 0;
    locked = size > 0;
    if (locked) visit(bytes.subarray(at, at + size));
    at += size || 1;
  }
  return { at, locked };
}

/** The guess that explains the most bytes, the earliest of equals. */
function chooseGuess(guesses: readonly Guess[], head: Uint8Array): Guess | undefined {
  const scores = guesses.map((guess) => {
    let bytes = 0;
    scan(guess, head, head.length, false, (packet) => (bytes += packet.length));
    return bytes;
  });
  const best = Math.max(...scores);
  return best > head.length / 100 ? guesses[scores.indexOf(best)] : undefined;
}

async function listGuesses(
  { like, sampleRate }: RecordingHints,
  context: JobContext,
  createSplitter: SplitterFactory,
): Promise<Guess[]> {
  if (like) {
    const { codec, config } = like.track;
    if (codec === 'aac') return [await aacGuess(config!, context, createSplitter)];
    if (amrVariant(codec)) return [amrGuess(amrVariant(codec)!)];
    throw new SyncframeError(
      'unsupported',
      `the good file's sound is ${codec}. Only AMR and AAC can be rebuilt.`,
    );
  }
  const rates = sampleRate ? [sampleRate] : AAC_RATE_GROUPS.map(([commonest]) => commonest);
  const configs = rates.flatMap((rate) => [1, 2].map((channels) => writeAacConfig(rate, channels)));
  return [
    amrGuess(AMR_NB),
    amrGuess(AMR_WB),
    ...(await Promise.all(configs.map((config) => aacGuess(config, context, createSplitter)))),
  ];
}

/** Where the media is, and whether a `moov` with tracks is there too. */
async function findMedia(input: ByteInput): Promise<{ start?: number; end: number; isFinished: boolean }> {
  const size = input.size ?? Infinity;
  const found = { start: undefined as number | undefined, end: Infinity, isFinished: false };
  for (let position = 0; ;) {
    const place = await boxAt(input, position);
    const header = position < size ? await input.peek(16) : undefined;
    if (place?.type === 'moov') found.isFinished = place.end <= size && hasMagic(header!, 'mvhd', 12);
    if (header && hasMagic(header, 'mdat', 4) && found.start === undefined) {
      // A recorder leaves the size at 0, 1 or anything. It is believed only if `moov` follows.
      found.start = position + (hasMagic(header, '\0\0\0\x01') ? 16 : 8);
      if (place && place.end > place.body && (await boxAt(input, place.end))?.type === 'moov')
        found.end = place.end;
    }
    if (!place) return found;
    position = place.end;
  }
}

function walk(
  input: ByteInput,
  context: JobContext,
  guess: Guess,
  start: number,
  end: number,
  firstTime: number,
): Walker {
  const packets = new BatchBuilder();
  let [position, time, locked, skipped] = [start, firstTime, true, 0];
  return {
    async read() {
      for (let isLast = false; packets.count === 0 && !isLast;) {
        context.signal?.throwIfAborted();
        input.seek(position);
        const bytes = await input.peek(Math.min(WINDOW, end - position));
        isLast = bytes.length < WINDOW;
        const stop = scan(
          guess,
          bytes,
          bytes.length - (isLast ? 0 : LOOKAHEAD),
          locked,
          (packet) => (time += packets.add([packet], time, guess.packetTicks)),
        );
        [position, locked, skipped] = [
          position + stop.at,
          stop.locked,
          skipped + stop.at - packets.byteLength,
        ];
      }
      if (packets.count > 0) return { ...packets.take(), track: 0 };
      if (skipped > 0)
        context.warn(
          `${skipped} bytes of its media are not whole ${guess.track.codec} packets, and were left out.`,
        );
      return undefined;
    },
  };
}

export async function openUnfinished(
  input: ByteInput,
  context: JobContext,
  hints: RecordingHints,
  createSplitter: SplitterFactory,
): Promise<MediaSource> {
  if (!input.seekable)
    throw new SyncframeError(
      'unsupported',
      'a repair needs an input that can seek. Pass it as a file or a Blob.',
    );
  const { start, end, isFinished } = await findMedia(input);
  input.seek(isFinished ? 0 : (start ?? 0));
  if (isFinished) {
    context.warn('it needed no repair, and was copied.');
    return Mp4Source.open(input, context);
  }
  const head = await input.peek(Math.min(WINDOW, end - (start ?? 0)));
  if (start === undefined || head.length === 0)
    throw new SyncframeError('malformed', 'the recording was stopped before any sound was written.');
  const guess = chooseGuess(await listGuesses(hints, context, createSplitter), head);
  if (!guess)
    throw new SyncframeError(
      'malformed',
      `its media is ${hints.like ? "not sound like the good file's" : 'neither AMR nor mono or stereo AAC. A good file from the same recorder (--like) may help'}.`,
    );
  const { track } = guess;
  const others = AAC_RATE_GROUPS.find(([commonest]) => commonest === track.sampleRate)?.slice(1) ?? [];
  if (track.codec === 'aac' && !hints.like && !hints.sampleRate && others.length > 0)
    context.warn(
      `its rate was taken to be ${track.sampleRate} Hz, but may be ${others.join(' or ')}. If the pitch is wrong, give --rate or --like.`,
    );
  const restart = (): Walker => walk(input, context, guess, start, end, hints.like?.firstTime ?? 0);
  return new WalkedSource(input, context, {
    format: 'mp4',
    tracks: [track],
    tags: {},
    walker: restart(),
    restart,
  });
}
