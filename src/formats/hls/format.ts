import { latin1 } from '../../bitstream/byte-reader.js';
import type { OutputFormat } from '../../pipeline/plugins.js';

export const isHlsPlaylist = (head: Uint8Array): boolean =>
  /^(\xef\xbb\xbf)?\s*#EXTM3U/.test(latin1(head, 0, 64)) &&
  /^\s*#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA)/m.test(latin1(head));

export const hlsOutput: OutputFormat = {
  name: 'hls',
  extensions: ['m3u8'],
  mimeType: 'application/vnd.apple.mpegurl',
  kind: 'hls',
  statesTrim: () => true,
  codecFor: () => 'aac',
  holds: ({ codec }) => ['aac', 'ac3', 'eac3', 'alac', 'flac', 'opus'].includes(codec),
  create: async (sink, options, context) =>
    (await import('./target.js')).createHlsTarget(sink, options, context),
};
