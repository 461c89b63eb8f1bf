/** What the decoders of self-contained packets export. assembly/flac-decoder.ts states the contract. */
export interface BlockDecoderExports {
  decodePackets(
    data: number,
    offsets: number,
    sizes: number,
    lengths: number,
    count: number,
    scratch: number,
    channels: number,
    setting: number,
    rows: number,
    stride: number,
  ): number;
}
