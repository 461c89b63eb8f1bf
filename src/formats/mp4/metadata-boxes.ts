// QuickTime's keyed metadata, as Android writes it, and XMP.
import { fourcc, u32, utf8 } from '../../bitstream/fields.js';
import type { MetadataValue, MovieMetadata } from '../../pipeline/tags.js';
import { box, type Field, fullBox, joined } from './box.js';
import { hdlr } from './movie-boxes.js';
import { CAPTURE_RATE_KEY, DATA_TYPES, XMP_UUID } from './tag-names.js';

function typed(value: MetadataValue): { type: number; data: Uint8Array } {
  if (typeof value === 'string') return { type: DATA_TYPES.utf8, data: utf8(value) };
  if (typeof value !== 'number') return value;
  const view = new DataView(new ArrayBuffer(4));
  view.setFloat32(0, value);
  return { type: DATA_TYPES.float, data: new Uint8Array(view.buffer) };
}

/** An item's type is its key's place, from 1. */
function item(value: MetadataValue, index: number): Field {
  const { type, data } = typed(value);
  const body = box('data', [u32(type), u32(0), data]);
  return joined([u32(8 + body.length), u32(index + 1), body]);
}

export function keyedMeta({ entries, captureRate }: MovieMetadata): Field[] {
  const all = { ...entries, ...(captureRate && { [CAPTURE_RATE_KEY]: captureRate }) };
  const keys = Object.keys(all).map((key) => box('mdta', [utf8(key)]));
  if (keys.length === 0) return [];
  return [
    box('meta', [
      hdlr('mdta'),
      fullBox('keys', 0, 0, [u32(keys.length), ...keys]),
      box('ilst', Object.values(all).map(item)),
    ]),
  ];
}

export const xmpBox = (xmp: MovieMetadata['xmp']): Field[] =>
  xmp?.length ? [box('uuid', [fourcc(XMP_UUID), typeof xmp === 'string' ? utf8(xmp) : xmp])] : [];
