import { SyncframeError } from '../../error.js';
import type { Decoder } from '../../pipeline/stages.js';

/**
 * A decoder that is ours or the browser's, as it turns out once the track is known: the browser's if that is
 * `preferred`, or if `createOwn`'s refuses the track.
 */
export function eitherDecoder(createOwn: () => Promise<Decoder>, preferred = false): Decoder {
  let chosen: Decoder | undefined;
  return {
    async open(track, context) {
      if (chosen) return chosen.open(track, context);
      const useBrowsers = async (): Promise<boolean> => {
        const { canDecode, WebCodecsDecoder } = await import('./audio-decoder.js');
        if (!(await canDecode(track))) return false;
        await chosen?.close?.();
        (chosen = new WebCodecsDecoder()).open(track, context);
        return true;
      };
      // We would find the tools of AAC Main and LTP only in mid-stream.
      const mayDefeatUs = track.codec === 'aac' && [1, 4].includes((track.config?.[0] ?? 0) >> 3);
      if ((preferred || mayDefeatUs) && !track.codec.startsWith('pcm') && (await useBrowsers())) return;
      try {
        await (chosen = await createOwn()).open(track, context);
      } catch (failure) {
        if (!(failure instanceof SyncframeError && failure.code === 'unsupported' && (await useBrowsers())))
          throw failure;
      }
    },
    decode: (batch) => chosen!.decode(batch),
    flush: () => chosen!.flush?.() ?? [],
    close: () => chosen?.close?.(),
  };
}
