import { AdtsFraming } from './scan/adts';
import { AmrFraming } from './scan/amr';
import { scanFrames } from './scan/scanner';

export { allocate, free } from './heap';
export { pack, stamp } from './scan/columns';

export function scanAmr(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<AmrFraming>(scan), data, length, last);
}

export function scanAdts(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<AdtsFraming>(scan), data, length, last);
}
