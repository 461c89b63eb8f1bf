// One generated file of each kind that is read, written by ffmpeg.
import { ffmpegEncode } from './ffmpeg.js';
import { sweep } from './signals.js';

const FRAGMENTED = ['-movflags', 'empty_moov+default_base_moof', '-frag_duration', 400000];
const AAC = ['-c:a', 'aac', '-aac_pns', 0];

/** `exact` where the container states the length. `fit` is the dB within which two right decoders agree. */
export const KINDS = {
  'pcm.wav': { exact: true },
  'u8.wav': { args: ['-c:a', 'pcm_u8'], exact: true },
  'six.wav': { args: ['-c:a', 'pcm_s24le'], channels: 6, exact: true },
  'rf64.wav': { args: ['-c:a', 'pcm_f64le', '-rf64', 'always'], exact: true },
  'alaw.wav': { args: ['-c:a', 'pcm_alaw'], exact: true },
  'ima.wav': { args: ['-c:a', 'adpcm_ima_wav'] },
  'ms.wav': { args: ['-c:a', 'adpcm_ms'] },
  'mp3.wav': { args: ['-c:a', 'libmp3lame'], fit: 80 },
  'pcm.aiff': { args: ['-c:a', 'pcm_s24be'], exact: true },
  'float.aifc': { args: ['-c:a', 'pcm_f32be'], exact: true },
  'ima.aifc': { args: ['-c:a', 'adpcm_ima_qt'], cutFit: 40 },
  'pcm.caf': { args: ['-c:a', 'pcm_s16le'], exact: true },
  'mulaw.caf': { args: ['-c:a', 'pcm_mulaw'], exact: true },
  'alac.caf': { args: ['-c:a', 'alac'] },
  'lc.aac': { args: AAC, fit: 100 },
  'six.aac': { args: AAC, channels: 6, fit: 100 },
  'lc.m4a': { args: AAC, exact: true, fit: 100 },
  'first.m4a': { args: [...AAC, '-movflags', 'faststart'], exact: true, fit: 100 },
  'eight.m4a': { args: AAC, channels: 8, exact: true, fit: 100 },
  'fragments.m4a': { args: [...AAC, ...FRAGMENTED], fit: 100 },
  'alac.m4a': { args: ['-c:a', 'alac', '-sample_fmt', 's16p'], exact: true },
  'alac-six.m4a': { args: ['-c:a', 'alac'], channels: 6, exact: true },
  'opus.mp4': {
    args: ['-c:a', 'libopus', '-strict', -2],
    channels: 1,
    sampleRate: 48000,
    exact: true,
    fit: 40,
  },
  'flac.mp4': { args: ['-c:a', 'flac', '-strict', -2], exact: true },
  'pcm.mov': { args: ['-c:a', 'pcm_s24le'], exact: true },
  'ima.mov': { args: ['-c:a', 'adpcm_ima_qt'], cutFit: 40 },
  'lame.mp3': { exact: true, fit: 80 },
  'low.mp3': { args: ['-q:a', 7], sampleRate: 16000, channels: 1, exact: true, fit: 80 },
  'layer2.mp2': { fit: 60 },
  'deep.flac': { exact: true },
  'six.flac': { args: ['-sample_fmt', 's16'], channels: 6, exact: true },
  'vorbis.ogg': { args: ['-c:a', 'libvorbis'], exact: true, fit: 80 },
  'six.ogg': { args: ['-c:a', 'libvorbis'], channels: 6, exact: true, fit: 80 },
  'flac.oga': { exact: true },
  'mono.opus': { channels: 1, sampleRate: 48000, exact: true, fit: 40 },
  'opus.webm': { args: ['-c:a', 'libopus'], channels: 1, sampleRate: 48000, exact: true, fit: 40 },
  'live.webm': {
    args: ['-c:a', 'libopus', '-live', 1],
    channels: 1,
    sampleRate: 48000,
    exact: true,
    fit: 40,
  },
  'aac.mka': { args: [...AAC, '-cluster_time_limit', 300], fit: 100 },
  'flac.mka': { args: ['-c:a', 'flac'], exact: true },
  'adts.ts': { args: AAC, fit: 100 },
  'layer2.m2ts': { args: ['-c:a', 'mp2'], fit: 60 },
  'raw.ac3': { sampleRate: 48000, channels: 6, fit: 40 },
  'raw.eac3': { fit: 40 },
  'eac3.ts': { args: ['-c:a', 'eac3', '-mpegts_flags', 'system_b'], sampleRate: 32000, fit: 40 },
  'pcm.mka': { args: ['-c:a', 'pcm_s16le'], exact: true },
};

export const SECONDS = 2;
const made = new Map();

export function fileOf(name) {
  const { args, sampleRate = 44100, channels = 2 } = KINDS[name];
  if (!made.has(name))
    made.set(name, ffmpegEncode(sweep({ sampleRate, channels, frames: SECONDS * sampleRate }), name, args));
  return made.get(name);
}
