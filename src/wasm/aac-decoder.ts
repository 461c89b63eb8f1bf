import code from 'wasm:aac-decoder';
import { WasmModule } from './module.js';

/** The exports of assembly/aac-decoder.ts and assembly/he-aac-decoder.ts, where each states its contract. */
export interface AacDecoderExports {
  createDecoder(
    samplingIndex: number,
    channels: number,
    sampleRate: number,
    keepsRate: boolean,
    makesStereo: boolean,
  ): number;
  freeDecoder(decoder: number): void;
  routeSlot(decoder: number, slot: number, row: number, type: number, tag: number): void;
  measureBlock(decoder: number, data: number, bytes: number): number;
  decodePackets(
    decoder: number,
    data: number,
    offsets: number,
    sizes: number,
    count: number,
    rows: number,
    stride: number,
    statuses: number,
  ): void;
}

export const aacDecoderModule = new WasmModule<AacDecoderExports>(code);
