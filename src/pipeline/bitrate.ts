/** Bits per second; NaN if `bitrate` is not one. */
export function parseBitrate(bitrate: unknown): number {
  if (typeof bitrate === 'number') return bitrate;
  const match = typeof bitrate === 'string' ? /^(\d+(?:\.\d+)?)([km]?)$/i.exec(bitrate) : null;
  return match ? Math.round(+match[1] * 1000 ** ['', 'k', 'm'].indexOf(match[2].toLowerCase())) : NaN;
}
