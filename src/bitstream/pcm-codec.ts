/** How a PCM codec stores a sample. */
export interface PcmLayout {
  /** Signed or unsigned integer, float, or one of G.711's two laws. */
  readonly encoding: 's' | 'u' | 'f' | 'alaw' | 'mulaw';
  readonly bytes: number;
  readonly bigEndian: boolean;
}

/** Every codec whose frames have one size and stand alone, so that its packets can be cut anywhere. */
export const PCM_CODECS: readonly string[] = [
  ...['u8', 's8', 'alaw', 'mulaw'],
  ...['s16', 's24', 's32', 'f32', 'f64'].flatMap((format) => [`${format}le`, `${format}be`]),
].map((name) => `pcm-${name}`);

/** Floats with each channel in turn in a packet, as sound that was given or made in memory travels. */
export const PLANAR_PCM = 'pcm-planar';

/** The layout that a name such as `pcm-s24le` stands for; `undefined` for any other codec. */
export function pcmLayout(codec: string): PcmLayout | undefined {
  if (!PCM_CODECS.includes(codec)) return undefined;
  const name = codec.slice(4);
  if (name === 'alaw' || name === 'mulaw') return { encoding: name, bytes: 1, bigEndian: false };
  const encoding = name[0] as 's' | 'u' | 'f';
  return { encoding, bytes: parseInt(name.slice(1)) / 8, bigEndian: name.endsWith('be') };
}

/** The codec's name, or `undefined` if there is none with this layout. */
export function pcmCodec({ encoding, bytes, bigEndian }: PcmLayout): string | undefined {
  const order = bytes === 1 ? '' : bigEndian ? 'be' : 'le';
  const name = encoding.length > 1 ? `pcm-${encoding}` : `pcm-${encoding}${bytes * 8}${order}`;
  return PCM_CODECS.includes(name) ? name : undefined;
}
