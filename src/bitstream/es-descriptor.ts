// The ES_Descriptor of ISO/IEC 14496-1 §7.2.6, which MP4 and CAF wrap an AAC config in.
import { ByteReader } from './byte-reader.js';

export const ES_DESCRIPTOR = 3;
export const DECODER_CONFIG = 4;
export const DECODER_SPECIFIC_INFO = 5;
export const SL_CONFIG = 6;

function enter(reader: ByteReader, tag: number): ByteReader | undefined {
  if (reader.data[reader.position] !== tag) return undefined;
  reader.skip(1);
  let size = 0;
  for (let i = 0, more = true; more && i < 4; i++) {
    const byte = reader.u8();
    size = (size << 7) | (byte & 0x7f);
    more = byte >= 0x80;
  }
  // Only the innermost size is reliable.
  return new ByteReader(
    reader.bytes(tag === DECODER_SPECIFIC_INFO ? Math.min(size, reader.remaining) : undefined),
    "its 'esds' box",
  );
}

export function parseEsDescriptor(bytes: Uint8Array): { objectType: number; config?: Uint8Array } {
  const outer = new ByteReader(bytes, "its 'esds' box");
  const stream = enter(outer, ES_DESCRIPTOR);
  if (stream) {
    stream.skip(2); // ES_ID
    const flags = stream.u8();
    if (flags & 0x80) stream.skip(2); // dependsOn_ES_ID
    if (flags & 0x40) stream.skip(stream.u8()); // URL
    if (flags & 0x20) stream.skip(2); // OCR_ES_Id
  }
  const decoder = enter(stream ?? outer, DECODER_CONFIG);
  if (!decoder) return { objectType: 0 };
  const [objectType] = decoder.bytes(13);
  const config = enter(decoder, DECODER_SPECIFIC_INFO)?.data.slice();
  return { objectType, config: config?.length ? config : undefined };
}
