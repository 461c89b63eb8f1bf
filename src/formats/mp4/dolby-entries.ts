import { AC3_FRAME_SAMPLES, parseAc3Config } from '../../bitstream/ac3.js';
import { parseAc4Config } from '../../bitstream/ac4-config.js';
import { parseTrueHdConfig } from '../../bitstream/truehd.js';
import { SyncframeError } from '../../error.js';
import type { SoundEntry } from './sound-entry.js';
import type { TrackHeader } from './track-header.js';

/** The entry's own channel count is always 2. */
function withShape<Sound extends SoundEntry>(sound: Sound): Sound {
  const { codec, config } = sound;
  if (!config) return sound;
  try {
    if (codec === 'ac4') return { ...sound, channels: parseAc4Config(config).channels };
    if (codec === 'truehd') {
      const { sampleRate, channels, samples } = parseTrueHdConfig(config);
      return { ...sound, sampleRate, channels, packetFrames: samples };
    }
    if (codec !== 'ac3' && codec !== 'eac3') return sound;
    const { channels, atmos } = parseAc3Config(codec, config);
    return { ...sound, channels, atmos, packetFrames: codec === 'ac3' ? AC3_FRAME_SAMPLES : undefined };
  } catch (failure) {
    // The frames say it all again.
    if (failure instanceof SyncframeError) return { ...sound, config: undefined };
    throw failure;
  }
}

/** Adds what `dac3`, `dec3`, `dac4` and `dmlp` say to a track's header. */
export function withDolbyShape(header: TrackHeader): TrackHeader {
  const { content, sounds } = header;
  return content.type === 'audio'
    ? { ...header, content: withShape(content), sounds: sounds.map(withShape) }
    : header;
}
