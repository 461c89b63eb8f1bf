// ps_data, ISO/IEC 14496-3 §8.4.2.
import { BitReader } from '../../bits/reader';
import { Book, readDifference } from '../sbr/codebooks';
import { SLOTS_IN_FRAME } from '../sbr/state';
import { bandsInMode, Parameter, PARAMETER_ROW, phaseBands, Stereo } from './state';

/** Reads one envelope of a parameter. Phases wrap; others are clamped to the range from `least` to `most`. */
function readRow(
  reader: BitReader,
  stereo: Stereo,
  kind: i32,
  envelope: i32,
  bands: i32,
  book: i32,
  least: i32,
  most: i32,
): void {
  const inTime = reader.flag();
  for (let band = 0, value = 0; band < bands; band++) {
    value =
      (inTime ? <i32>load<i8>(stereo.parameters(kind, envelope - 1) + band) : value) +
      readDifference(reader, book + <i32>inTime);
    value = kind >= Parameter.Phase ? value & 7 : min(max(value, least), most);
    store<i8>(stereo.parameters(kind, envelope) + band, value);
  }
}

/** ps_extension 0. */
function readPhases(reader: BitReader, stereo: Stereo): void {
  let bytes = reader.read(4);
  if (bytes == 15) bytes += reader.read(8);
  const end = reader.position + (bytes << 3);
  if (bytes > 0 && reader.read(2) == 0) {
    stereo.hasPhases = reader.flag();
    const bands = phaseBands(bandsInMode(max(stereo.intensityMode, 0)));
    for (let envelope = 0; stereo.hasPhases && envelope < stereo.envelopes; envelope++) {
      readRow(reader, stereo, Parameter.Phase, envelope, bands, Book.Phase, 0, 7);
      readRow(reader, stereo, Parameter.OverallPhase, envelope, bands, Book.OverallPhase, 0, 7);
    }
  }
  reader.position = end;
}

/** Reads up to bit `end`. Damaged data leaves the last parameters in force. */
export function readStereo(reader: BitReader, stereo: Stereo, end: u32): void {
  if (reader.flag()) {
    stereo.intensityMode = reader.flag() ? reader.read(3) : -1;
    stereo.coherenceMode = reader.flag() ? reader.read(3) : -1;
    stereo.hasExtension = reader.flag();
    stereo.isActive = max(stereo.intensityMode, stereo.coherenceMode) <= 5;
    if (!stereo.hasExtension) stereo.hasPhases = false;
  }
  const intensityMode = stereo.intensityMode;
  const coherenceMode = stereo.coherenceMode;
  const hasBorders = reader.flag(); // frame_class
  const index = <i32>reader.read(2);
  const count = (stereo.envelopes = stereo.isActive ? (hasBorders ? index + 1 : index == 3 ? 4 : index) : 0);
  for (let envelope = 0, last = 0; envelope < count; envelope++) {
    last = max(last, hasBorders ? <i32>reader.read(5) + 1 : ((envelope + 1) * SLOTS_IN_FRAME) / count);
    stereo.setEnd(envelope, last);
  }
  memory.fill(stereo.parameters(0, 0), 0, count * 4 * PARAMETER_ROW);
  const most = intensityMode > 2 ? 15 : 7;
  for (let envelope = 0; intensityMode >= 0 && envelope < count; envelope++) {
    readRow(
      reader,
      stereo,
      Parameter.Intensity,
      envelope,
      bandsInMode(intensityMode),
      most > 7 ? Book.FineIntensity : Book.Intensity,
      -most,
      most,
    );
  }
  for (let envelope = 0; coherenceMode >= 0 && envelope < count; envelope++) {
    readRow(reader, stereo, Parameter.Coherence, envelope, bandsInMode(coherenceMode), Book.Coherence, 0, 7);
  }
  if (stereo.hasExtension) readPhases(reader, stereo);
  if (reader.position > end) stereo.envelopes = 0;
  if (intensityMode >= 0 || coherenceMode >= 0)
    stereo.isFine = intensityMode % 3 == 2 || coherenceMode % 3 == 2;
  reader.position = end;
}
