// What the encoder's options come to for one format. The figures are explained in docs/aac-encoder.md.
import { AAC_SAMPLE_RATES } from '../../bitstream/aac-config.js';
import type { PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';

const RATES = AAC_SAMPLE_RATES.filter((rate) => rate >= 8000);

/** Bits for each sample of a channel: the decoder's buffer allows six, and headers alone take a twentieth. */
const MOST_BITS = 6;
const FEWEST_BITS = 0.1;

/** The next rate up, so that nothing is lost, and the layouts that players know. */
export function fitFormat({ sampleRate, channels }: PcmFormat): PcmFormat {
  // Above 96 kHz, a whole ratio keeps the resampler simple.
  const rate =
    RATES.findLast((candidate) => candidate >= sampleRate) ?? (sampleRate % 44100 === 0 ? 88200 : 96000);
  return { sampleRate: rate, channels: channels === 7 ? 8 : channels > 8 ? 2 : channels };
}

const fullChannels = (channels: number): number => (channels >= 6 ? channels - 1 : channels);

/** 64 kb/s a channel from 44.1 kHz up, falling to 24 kb/s at 8 kHz. */
function defaultBitrate({ sampleRate, channels }: PcmFormat): number {
  const perChannel =
    sampleRate <= 8000
      ? 24
      : sampleRate <= 16000
        ? 32
        : sampleRate <= 24000
          ? 40
          : sampleRate <= 32000
            ? 48
            : sampleRate <= 48000
              ? 64
              : 96;
  return 1000 * perChannel * fullChannels(channels);
}

export interface Settings {
  /** The mean to hit; with a `quality`, only what it usually comes to. */
  readonly bitrate: number;
  readonly bandwidth: number;
  /** Noise may stand in for sound above this frequency. */
  readonly noiseHertz: number;
  /** The base-2 logarithm of the weighted error that one bit must save. */
  readonly price: number;
}

export function chooseSettings(format: PcmFormat, { bitrate: asked, quality }: EncoderOptions): Settings {
  const { sampleRate } = format;
  const channels = fullChannels(format.channels);
  const wanted = asked ?? defaultBitrate(format) * 2 ** (((quality ?? 5) - 5) / 4);
  const bitrate = Math.round(
    Math.min(Math.max(wanted, FEWEST_BITS * sampleRate * channels), MOST_BITS * sampleRate * channels),
  );
  // What the same bits a sample would come to for one channel at 44.1 kHz, in kb/s.
  const richness = (bitrate / channels / 1000) * (44100 / Math.min(sampleRate, 44100)) ** 0.6;
  return {
    bitrate,
    bandwidth: richness >= 96 ? 22000 : Math.min(19900, 3000 * Math.sqrt(richness)),
    noiseHertz: richness < 48 ? 4000 : Infinity,
    price: quality === undefined ? -7.5 - 2.4 * Math.log2(richness / 64) : -7.5 - 0.7 * (quality - 5),
  };
}
