import { AdtsFraming } from './scan/adts';
import { scanFrames } from './scan/scanner';

export { allocate, free } from './heap';
export { scanAmr } from './scan/amr';
export { pack, stamp } from './scan/columns';

export function scanAdts(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<AdtsFraming>(scan), data, length, last);
}
