/** The NAL units of H.264 or H.265 in Annex B, as views of `bytes`. What precedes the first start code is left out. */
export const splitAnnexB = async (bytes: Uint8Array): Promise<Uint8Array[]> =>
  (await (await import('./annex-b.js')).loadNalSplitter())(bytes);
