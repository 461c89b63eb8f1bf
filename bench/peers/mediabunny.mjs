// Mediabunny as a process: IN OUT AUDIO_OPTIONS_AS_JSON.
import {
  ALL_FORMATS,
  Conversion,
  FilePathSource,
  FilePathTarget,
  Input,
  Mp4OutputFormat,
  Output,
  WavOutputFormat,
} from 'mediabunny';

const [from, to, json] = process.argv.slice(2);
const audio = JSON.parse(json);
if (audio.bitrate) (await import('@mediabunny/aac-encoder')).registerAacEncoder();
const input = new Input({ source: new FilePathSource(from), formats: ALL_FORMATS });
const output = new Output({
  target: new FilePathTarget(to),
  format: to.endsWith('.wav') ? new WavOutputFormat() : new Mp4OutputFormat(),
});
await (
  await Conversion.init({ input, output, audio: audio.bitrate ? { ...audio, codec: 'aac' } : audio })
).execute();
// Its encoder's worker would keep the process alive.
process.exit(0);
