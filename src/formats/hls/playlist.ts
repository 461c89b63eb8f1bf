// HLS playlists, RFC 8216.
import type { Manifest, PlaylistItem, Segment as Entry } from 'm3u8-parser';
import { decodeText } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';

/** A URL, or the path of a file. A playlist that was given as bytes has neither. */
export type Place = URL | string | undefined;

/** How playlists and their parts are reached. */
export interface Loader {
  /** Where `reference`, in the playlist at `base`, points. Throws if it may not point there. */
  locate(reference: string, base: Place): URL | string;
  /** `place` is where any redirects led. */
  load(
    place: URL | string,
    most: 'playlistBytes' | 'retainedBytes',
    range?: Resource['byterange'],
  ): Promise<{ bytes: Uint8Array; place: Place }>;
}

export interface Resource {
  readonly uri: string;
  readonly byterange?: { readonly offset: number; readonly length: number };
  readonly key?: { readonly method: string; readonly uri: string; readonly iv?: Uint32Array };
}

export interface Segment extends Resource {
  readonly base: Place;
  readonly sequence: number;
  readonly duration: number;
  readonly map?: Resource;
  readonly discontinuity?: boolean;
  /** Marked as missing. */
  readonly isGap: boolean;
}

export interface MediaPlaylist {
  readonly segments: Segment[];
  readonly isComplete: boolean;
  readonly targetDuration: number;
}

/** One media playlist of a master. */
export interface Choice {
  readonly uri: string;
  /** The kinds of track to take from it. */
  readonly types: readonly string[];
  readonly language?: string;
}

const DRM_SYSTEMS: [RegExp, string][] = [
  [/com\.apple\.streamingkeydelivery|skd:/i, 'FairPlay'],
  [/edef8ba9|widevine/i, 'Widevine'],
  [/playready|9a04f079/i, 'PlayReady'],
];
const SOUND_CODEC = /^(mp4a|[ae]c-[34]|opus|flac|alac)/i;

function refuseDrm(text: string): void {
  const keys = (text.match(/^#EXT-X-(SESSION-)?KEY:.*/gm) ?? []).filter(
    (line) => !/METHOD=(NONE|AES-128)\b/.test(line) || /KEYFORMAT="(?!identity)|URI="skd:/.test(line),
  );
  if (keys.length === 0) return;
  const systems = DRM_SYSTEMS.flatMap(([pattern, name]) =>
    keys.some((line) => pattern.test(line)) ? name : [],
  );
  const name = systems.join(', ') || (/METHOD=([\w-]{1,30})/.exec(keys[0])?.[1] ?? 'an unknown system');
  throw new SyncframeError(
    'unsupported',
    `it is protected by DRM (${name}). Only AES-128 with a plain key is read.`,
  );
}

export async function parsePlaylist(bytes: Uint8Array, place: Place): Promise<Manifest> {
  const text = decodeText(bytes)
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .join('\n');
  if (!/^\s*#EXTM3U/.test(text))
    throw new SyncframeError('malformed', 'a playlist does not start with #EXTM3U.');
  refuseDrm(text);
  const { Parser } = await import('m3u8-parser');
  try {
    const parser = new Parser(place instanceof URL ? { uri: place.href } : {});
    parser.addParser({
      expression: /^#EXT-X-GAP$/,
      customType: 'gap',
      dataParser: () => 1,
      segment: true,
    });
    parser.push(text);
    parser.end();
    return parser.manifest;
  } catch (cause) {
    throw new SyncframeError('malformed', `the playlist cannot be parsed (${(cause as Error).message}).`, {
      cause,
    });
  }
}

export function mediaOf(
  { segments, mediaSequence = 0, endList, playlistType, targetDuration, playlists }: Manifest,
  base: Place,
): MediaPlaylist {
  if (playlists?.length)
    throw new SyncframeError('malformed', 'its master playlist lists another master playlist.');
  return {
    segments: segments.map((entry: Entry & { custom?: { gap?: number } }, index) => ({
      ...entry,
      base,
      sequence: mediaSequence + index,
      duration: entry.duration || 0,
      isGap: entry.custom?.gap === 1,
    })),
    // Nothing would add to a playlist that was given as bytes.
    isComplete: endList === true || playlistType === 'VOD' || base === undefined,
    targetDuration: Math.min(Math.max(targetDuration || 0, 0.5), 60),
  };
}

/** The best variant, after its audio renditions with the default first. `soundOnly` takes as little else as it can. */
export function chooseRenditions({ playlists = [], mediaGroups }: Manifest, soundOnly: boolean): Choice[] {
  const isSound = ({ attributes: { CODECS } }: PlaylistItem): boolean =>
    !!CODECS?.split(/,\s*/).every((codec) => SOUND_CODEC.test(codec));
  const ranked = [...playlists].sort((a, b) => (b.attributes.BANDWIDTH ?? 0) - (a.attributes.BANDWIDTH ?? 0));
  const best = ranked.find((variant) => !isSound(variant)) ?? ranked[0];
  const groups = mediaGroups?.AUDIO ?? {};
  const group = best ? groups[best.attributes.AUDIO!] : Object.values(groups)[0];
  const renditions = Object.values(group ?? {}).sort(
    (a, b) => +b.default - +a.default || +b.autoselect - +a.autoselect,
  );
  const sounds = renditions.flatMap(({ uri, language }) => (uri ? { uri, language, types: ['audio'] } : []));
  // A rendition without a URI is the variant's own sound.
  const isApart = renditions[0]?.uri !== undefined;
  if (soundOnly)
    return isApart ? [sounds[0]] : [{ uri: (ranked.find(isSound) ?? best).uri, types: ['audio'] }];
  if (!isApart) return [{ uri: best.uri, types: ['audio', 'video'] }, ...sounds];
  return best && !isSound(best) ? [...sounds, { uri: best.uri, types: ['video'] }] : sounds;
}
