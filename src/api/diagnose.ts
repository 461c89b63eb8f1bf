import { latin1 } from '../bitstream/byte-reader.js';
import { SyncframeError } from '../error.js';

/** Sound that we can name but not read. Patterns match the file's first bytes, each as one character. */
const FOREIGN_SOUND: readonly (readonly [RegExp, string])[] = [
  [/^ADIF/, 'AAC in an ADIF file'],
  [/^0&\xb2u\x8ef\xcf/, 'WMA or WMV (ASF)'],
  [/^RIFF....AVI /s, 'an AVI file'],
  [/^RIFF....QLCM/s, 'QCELP in a QCP file'],
  [/^riff.\x91\xcf/s, 'a Wave64 file'],
  [/^FLV/, 'a Flash video (FLV)'],
  [/^\.(RMF|ra\xfd)/, 'RealAudio'],
  [/^\.snd/, 'a Sun AU file'],
  [/^MAC /, "Monkey's Audio"],
  [/^wvpk/, 'WavPack'],
  [/^(MPCK|MP\+)/, 'Musepack'],
  [/^(DSD |FRM8)/, 'DSD'],
  [/^MThd/, 'MIDI, a score without sound'],
  [/^\0\0.\xba/s, 'an MPEG program stream'],
  [/^\x7f\xfe\x80/, 'a raw DTS stream'],
  [/^V[\xe0-\xff]/, 'AAC in a LATM stream'],
];

const NOT_SOUND: readonly (readonly [RegExp, string])[] = [
  [
    /^\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|title|script|meta|h1|div|p|br)\b/is,
    'an HTML page, not audio. The download probably failed',
  ],
  [/^\s*<[?a-z]/i, "XML text, not audio. It may be a server's error message"],
  [/^\s*(\{\s*"|\[\s*[{"])/, "JSON text, not audio. It may be a server's error message"],
  [/^\s*(#EXTM3U|\[playlist\])/i, 'a playlist, not audio. Pass one of the files that it lists'],
  [/^\s*"?data:[^,]*;base64,/, 'a base64 data URL as text. Decode it to bytes first'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the audio itself. Run `git lfs pull`'],
  [/^\s*"?[\w+/-]{40}[\w+/\r\n=-]*"?\s*$/, 'base64 text. Decode it to bytes first'],
  [/^(\xff\xd8\xff|\x89PNG|GIF8|RIFF....WEBP)/s, 'a picture, not audio'],
  [/^%PDF/, 'a PDF document, not audio'],
  [/^(PK[^ -~]{2}|Rar!|7z\xbc\xaf|[^ -~]\x8b[^ -~]\0)/, 'a compressed archive, not audio. Unpack it first'],
  [/^\0+$/, 'only zeros at its start. It may never have been written, or not fully downloaded'],
  [/^[\t\n\r -~]+$/, 'plain text, not audio'],
];

/** These may only be junk in front of frames of sound, such as padding, a stray cover or a server's notice. */
const MAY_BE_JUNK = /^(only zeros|a picture|plain text|an HTML page|XML|JSON)/;

/** Says what a file is that no signature matched, from its first bytes after any tags. */
export function diagnose(head: Uint8Array, hadTags: boolean): { error: SyncframeError; isSure: boolean } {
  const unknown = (message: string, isSure: boolean): ReturnType<typeof diagnose> => ({
    error: new SyncframeError('unknown-format', message),
    isSure,
  });
  if (head.length === 0)
    return unknown(hadTags ? 'it holds an ID3 tag and no audio.' : 'it is empty (0 bytes).', true);
  const start = latin1(head, 0, 2048);
  const foreign = FOREIGN_SOUND.find(([pattern]) => pattern.test(start))?.[1];
  // A capture that starts mid-frame matches a signature of two bytes now and then.
  if (foreign)
    return {
      error: new SyncframeError('unsupported', `it is ${foreign}, which syncframe cannot read.`),
      isSure: !/^a raw|LATM/.test(foreign),
    };
  const text = start.replace(/^\xef\xbb\xbf/, '');
  const other = NOT_SOUND.find(([pattern]) => pattern.test(text))?.[1];
  if (other) return unknown(`it is ${other}.`, !MAY_BE_JUNK.test(other));
  const bytes = Array.from(head.subarray(0, 8), (byte) => byte.toString(16).padStart(2, '0')).join(' ');
  return unknown(`it is in no format that syncframe knows. It starts with ${bytes}.`, false);
}
