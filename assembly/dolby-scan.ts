import { Ac3Framing } from './scan/ac3';
import { Ac4Framing } from './scan/ac4';
import { scanFrames } from './scan/scanner';
import { TrueHdFraming } from './scan/truehd';

export { allocate, free } from './heap';
export { pack, stamp } from './scan/columns';

export function scanAc3(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<Ac3Framing>(scan), data, length, last);
}

export function scanAc4(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<Ac4Framing>(scan), data, length, last);
}

export function scanTrueHd(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<TrueHdFraming>(scan), data, length, last);
}
