import { type ProbedTrack, probeOn, type ProbeResult } from '../api/probe.js';
import { nodePlatform } from '../node/platform.js';
import { inputFor, parseArguments } from './arguments.js';
import { SOURCE_FLAGS, sourceOptions } from './source-flags.js';
import { formatSize, formatTime, printable, printOutput, printWarnings, toJson } from './terminal.js';

const FLAGS = {
  ...SOURCE_FLAGS,
  json: { type: 'boolean' },
  packets: { type: 'boolean' },
  loudness: { type: 'boolean' },
  quiet: { type: 'boolean' },
} as const;

function describeLoudness({ integrated, range, truePeak }: NonNullable<ProbedTrack['loudness']>): string {
  const level = (value: number): string => (value === -Infinity ? '-inf' : value.toFixed(1));
  return `  loudness ${level(integrated)} LUFS, range ${level(range)} LU, true peak ${level(truePeak)} dBTP`;
}

function describeTrack(track: ProbedTrack, index: number): string[] {
  const facts = [
    track.codec,
    track.sampleRate && `${track.sampleRate} Hz`,
    track.channels && (['mono', 'stereo'][track.channels - 1] ?? `${track.channels} channels`),
    track.atmos && 'Atmos',
    track.mimeType,
    track.auxiliary && `auxiliary (${track.auxiliary})`,
    track.bitDepth && `${track.bitDepth}-bit`,
    track.width && `${track.width}×${track.height}`,
    track.rotation && `rotated ${track.rotation}°`,
    `${+(track.bitrate / 1000).toFixed(1)} kb/s`,
    formatTime(track.duration),
    track.language,
  ];
  const packets = (track.packets ?? []).map(
    ({ time, size, key }) => `  ${time.toFixed(6)} s  ${size} bytes${key ? '  key' : ''}`,
  );
  return [
    `track ${index}: ${track.type}, ${facts.filter(Boolean).join(', ')}`,
    ...(track.loudness ? [describeLoudness(track.loudness)] : []),
    ...packets,
  ];
}

function describe({ format, duration, tracks, tags }: ProbeResult): string[] {
  const { cover, chapters = [], ...texts } = tags;
  return [
    `${format}, ${formatTime(duration)}`,
    ...tracks.flatMap(describeTrack),
    ...Object.entries(texts).map(([name, value]) => `${name}: ${value}`),
    ...(cover ? [`cover: ${cover.mimeType}, ${formatSize(cover.data.length)}`] : []),
    ...chapters.map(({ title, start }) => `chapter at ${formatTime(start)}: ${title}`),
  ];
}

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['FILE']);
  const result = await probeOn(nodePlatform, inputFor(files[0]), {
    ...sourceOptions(values),
    packets: values.packets,
    loudness: values.loudness,
    signal,
  });
  if (!values.quiet) printWarnings(result.warnings);
  printOutput(values.json ? toJson(result) : describe(result).map(printable).join('\n'));
}
