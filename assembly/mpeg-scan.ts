import { MpegFraming } from './scan/mpeg';
import { scanFrames } from './scan/scanner';

export { allocate, free } from './heap';
export { pack, stamp } from './scan/columns';

export function scanMpeg(scan: usize, data: usize, length: usize, last: bool): void {
  scanFrames(changetype<MpegFraming>(scan), data, length, last);
}
