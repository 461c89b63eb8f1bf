import { SyncframeError } from '../error.js';
import { LIMIT_NAMES } from '../limits.js';
import { parseBitrate } from '../pipeline/bitrate.js';
import { checkRange } from '../pipeline/range.js';
import { TEXT_TAGS } from '../pipeline/tags.js';
import { checkRendererOptions, EFFECTS } from '../render/renderer-options.js';
import type { ConvertOptions } from './options.js';

type Name = keyof ConvertOptions | 'packets' | 'loudness';
type Rule = readonly [accepts: (value: unknown) => boolean, expected: string];

export const SAMPLE_FORMATS = ['u8', 's16', 's24', 's32', 'f32', 'f64'];

const flag: Rule = [(value) => typeof value === 'boolean', 'true or false'];
const text: Rule = [(value) => typeof value === 'string', 'a name'];
const list: Rule = [Array.isArray, 'an array'];
const whole = (least: number): Rule => [
  (value) => Number.isInteger(value) && (value as number) >= least,
  `a whole number, ${least} or more`,
];

const between = (least: number, most: number, unit: string): Rule => [
  (value) => typeof value === 'number' && value >= least && value <= most,
  `${unit} from ${least} to ${most}`,
];

const record: Rule = [
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
  'an object',
];

const HTTP_RULES: Record<string, Rule> = {
  headers: [
    (value) =>
      value?.constructor === Object &&
      Object.entries(value as object).every(
        ([name, text]) =>
          /^[\w!#-'*+.^`|~-]+$/.test(name) && typeof text === 'string' && /^[\t -\xff]*$/.test(text),
      ),
    "names and values, such as { authorization: '…' }",
  ],
  timeout: [(value) => typeof value === 'number' && value > 0, 'seconds, over 0'],
  retries: whole(0),
};
const LIMIT: Rule = [(value) => typeof value === 'number' && value >= 1, 'a number, 1 or more'];

/** The others are checked by the stage that they belong to. */
const RULES: Partial<Record<Name, Rule>> = {
  bitrate: [
    (value) => parseBitrate(value) >= 1000 && parseBitrate(value) < Infinity,
    'bits per second, such as 128000 or 128k',
  ],
  quality: between(0, 10, 'a number'),
  normalize: between(-70, -5, 'LUFS'),
  truePeak: between(-20, 0, 'dBTP'),
  tracks: [
    (value) => typeof value === 'object' && value !== null,
    'options by track, such as { 1: { gain: -6 } }',
  ],
  sampleFormat: [(value) => SAMPLE_FORMATS.includes(value as string), `one of ${SAMPLE_FORMATS.join(', ')}`],
  signal: [(value) => typeof (value as AbortSignal)?.throwIfAborted === 'function', 'an AbortSignal'],
  onProgress: [(value) => typeof value === 'function', 'a function'],
  tags: [
    (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
    "an object, such as { title: '…' }",
  ],
  video: record,
  limits: record,
  http: record,
  granularity: whole(0),
  threads: whole(1),
  track: whole(0),
  format: text,
  codec: text,
  inputFormats: list,
  outputFormats: list,
  codecs: list,
  ...Object.fromEntries(
    [
      'copy',
      'reencode',
      'fragmented',
      'dither',
      'lowLatency',
      'webCodecs',
      'noTags',
      'noVideo',
      'noAudio',
      'packets',
      'loudness',
    ].map((name) => [name, flag]),
  ),
};

export const SOURCE_OPTIONS: readonly Name[] = [
  'signal',
  'inputFormats',
  'outputFormats',
  'codecs',
  'webCodecs',
  'limits',
  'http',
];
const SOUND_OPTIONS: readonly Name[] = [
  'sampleRate',
  'channels',
  'matrix',
  ...EFFECTS,
  'normalize',
  'truePeak',
];
const RENDERING_OPTIONS: readonly Name[] = [...SOURCE_OPTIONS, 'onProgress', 'granularity', ...SOUND_OPTIONS];
export const DECODE_OPTIONS: readonly Name[] = [...RENDERING_OPTIONS, 'start', 'end', 'track'];
export const ENCODING_OPTIONS: readonly Name[] = [
  'bitrate',
  'quality',
  'sampleFormat',
  'dither',
  'threads',
  'lowLatency',
];
export const OUTPUT_OPTIONS: readonly Name[] = [
  ...RENDERING_OPTIONS,
  ...ENCODING_OPTIONS,
  'output',
  'format',
  'codec',
  'copy',
  'reencode',
  'fragmented',
  'tags',
  'noTags',
];
export const CONVERT_OPTIONS: readonly Name[] = [
  ...OUTPUT_OPTIONS,
  'start',
  'end',
  'track',
  'tracks',
  'noVideo',
  'noAudio',
  'video',
];

const LIKELY_MEANT: Record<string, Name> = {
  rate: 'sampleRate',
  tag: 'tags',
  out: 'output',
  progress: 'onProgress',
};

function refuse(message: string): never {
  throw new SyncframeError('invalid-option', message);
}

const show = (value: unknown): string => (typeof value === 'string' ? JSON.stringify(value) : String(value));

/** For an option that is an object of options. */
function checkMembers(group: string, given: object | undefined, rules: Record<string, Rule>): void {
  for (const [name, value] of Object.entries(given ?? {})) {
    if (!Object.hasOwn(rules, name))
      refuse(`${group} has no ${show(name)}. It has ${Object.keys(rules).join(', ')}.`);
    if (value !== undefined && !rules[name][0](value))
      refuse(`${group}.${name} is ${show(value)}; expected ${rules[name][1]}.`);
  }
}

function checkTags({ cover, chapters, ...texts }: NonNullable<ConvertOptions['tags']>): void {
  for (const [name, value] of Object.entries(texts)) {
    if (!(TEXT_TAGS as readonly string[]).includes(name))
      refuse(`there is no tag ${show(name)}. Tags are ${TEXT_TAGS.join(', ')}.`);
    if (value !== undefined && typeof value !== 'string')
      refuse(`the tag ${name} is ${show(value)}; expected a string.`);
  }
  if (cover && !(cover.data instanceof Uint8Array && typeof cover.mimeType === 'string')) {
    refuse('the tag cover must be { mimeType, data }, with a Uint8Array of data.');
  }
  const isChapter = (item: Record<string, unknown>): boolean =>
    typeof item?.title === 'string' &&
    Number.isFinite(item.start) &&
    (item.start as number) >= 0 &&
    (item.end as number) >= (item.start as number);
  if (
    chapters &&
    !(Array.isArray(chapters) && (chapters as unknown as Record<string, unknown>[]).every(isChapter))
  ) {
    refuse('the tag chapters must be an array of { title, start, end }, in seconds.');
  }
}

/** Throws `invalid-option` for anything that no input could make right. A misspelt option is never ignored. */
export function checkOptions(given: object, known: readonly Name[]): void {
  if (typeof given !== 'object' || given === null)
    refuse(`the options are ${show(given)}; expected an object.`);
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (!known.includes(name as Name)) {
      const meant = known.find(
        (other) => other.toLowerCase() === name.toLowerCase() || other === LIKELY_MEANT[name],
      );
      refuse(
        `there is no option ${show(name)}. ${meant ? `Did you mean ${meant}?` : `Options are ${known.join(', ')}.`}`,
      );
    }
    const rule = RULES[name as Name];
    if (rule && !rule[0](value)) refuse(`${name} is ${show(value)}; expected ${rule[1]}.`);
  }
  const options = given as ConvertOptions;
  checkRange(options);
  checkRendererOptions(options);
  checkMembers('http', options.http, HTTP_RULES);
  if (options.limits)
    checkMembers('limits', options.limits, Object.fromEntries(LIMIT_NAMES.map((name) => [name, LIMIT])));
  if (options.tags) checkTags(options.tags);
  for (const own of Object.values(options.tracks ?? {}))
    checkOptions(own ?? {}, [...SOUND_OPTIONS, ...ENCODING_OPTIONS, 'codec', 'copy', 'reencode']);
  if (options.normalize === undefined ? options.truePeak !== undefined : options.gain || options.limiter)
    refuse(
      'normalize sets the gain, under the ceiling truePeak. Without it, give gain and limiter: { ceiling }.',
    );
  if (options.bitrate !== undefined && options.quality !== undefined)
    refuse('give bitrate or quality, not both.');
  const encodes = (['reencode', 'bitrate', 'quality'] as const).find(
    (name) => options[name] !== undefined && options[name] !== false,
  );
  if (options.copy && encodes) refuse(`copy cannot go with ${encodes}, which needs encoding.`);
}
