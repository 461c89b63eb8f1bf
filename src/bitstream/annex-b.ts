// The byte stream format of H.264 and H.265, in which a start code precedes each NAL unit.
import { Scratch } from '../wasm/scratch.js';
import { startCodesModule } from '../wasm/start-codes.js';

/** Gives the NAL units in `bytes`, as views of it. What precedes the first start code is left out. */
export type NalSplitter = (bytes: Uint8Array) => Uint8Array[];

const WINDOW = 1 << 16;
let splitter: Promise<NalSplitter> | undefined;

/** A split leaves nothing behind and takes fixed memory, so all callers share one instance. */
export const loadNalSplitter = (): Promise<NalSplitter> => (splitter ??= createSplitter());

async function createSplitter(): Promise<NalSplitter> {
  const wasm = await startCodesModule.instanceFor({});
  const window = new Scratch(wasm);
  const found = wasm.allocate(4 * Math.ceil(WINDOW / 3 + 1));
  return (bytes) => {
    const codes: number[] = [];
    for (let from = 0; from < bytes.length; from += WINDOW) {
      const part = bytes.subarray(from, from + WINDOW + 2);
      const count = wasm.exports.findStartCodes(window.load(part), part.length, found);
      for (const at of wasm.u32(found, count)) codes.push(from + at);
    }
    return codes.flatMap((code, index) => {
      let end = codes[index + 1] ?? bytes.length;
      while (end > code + 3 && bytes[end - 1] === 0) end--;
      return end > code + 3 ? [bytes.subarray(code + 3, end)] : [];
    });
  };
}
