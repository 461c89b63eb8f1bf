import { OUTPUT_FORMATS } from '../api/builtins.js';

const OUTPUT_OPTIONS = `Output options:

  --format NAME          ${OUTPUT_FORMATS.map(({ name }) => name).join(', ')}
  --codec NAME           another codec that the container holds
  --copy                 copy the packets, or fail with the reason
  --reencode             encode even where packets could be copied
  --bitrate 128k         bits per second, over all channels
  --quality Q            variable bitrate, from 0 to 10 (best)
  --rate HZ              the sample rate
  --channels N           the channel count
  --sample-format F      u8, s16, s24, s32, f32 or f64, for WAV and FLAC
  --dither               add dither when samples are rounded
  --fragmented           write MP4 in fragments
  --tag KEY=VALUE        set a tag; cover=FILE sets the picture, KEY= removes one
  --no-tags              leave the input's tags out
  --threads N            the most threads to use (default: the core count)
  --force                replace OUT if it exists
  --json                 print what was done, as JSON
  --quiet                no progress bar and no warnings`;

const CONVERT = `syncframe convert IN OUT [options] [output options]

  Converts or trims IN. OUT's extension picks the container and its usual codec.
  Sound is copied, not re-encoded, wherever that is exact. Video is always copied.
  IN may be an http(s) URL. - is standard input or output.

  --start T, --end T     the part to keep; T is 90, 1.5 or 1:30.25
  --track N              of its type, take only this track, as probe numbers them
  --no-video, --no-audio leave those tracks out

  Examples:
    syncframe convert note.amr note.m4a
    syncframe convert note.amr note.3gp --copy
    syncframe convert song.wav song.m4a --bitrate 128k
    syncframe convert talk.m4a talk.wav --rate 16000 --channels 1
    syncframe convert talk.m4a cut.m4a --start 1.23 --end 0:07.5
    cat note.amr | syncframe convert - - --format wav > note.wav`;

const MUX = `syncframe mux IN... OUT [options] [output options]

  Copies every input's tracks into one file. Sound that OUT cannot hold is encoded.

  --replace-audio        leave out the first input's sound
  --at T,T,…             when each input starts
  --no-video, --no-audio leave those tracks out

  Example:
    syncframe mux clip.mp4 voice.m4a dubbed.mp4 --replace-audio`;

const REPAIR = `syncframe repair IN OUT [--like GOOD] [output options]

  Rebuilds an AMR or AAC recording that was never finished, and so has no moov box.

  --like GOOD            borrow the settings of a good file from the same recorder
  --rate HZ              the rate at which AAC was recorded, if there is no such file

  Example:
    syncframe repair call.m4a fixed.m4a --like earlier-call.m4a`;

const PROBE = `syncframe probe FILE [options]

  Describes FILE: its format, exact duration, tracks and tags.

  --json                 print it as JSON
  --packets              list each packet's time and size
  --quiet                no warnings

  Example:
    syncframe probe note.amr --json`;

const EXITS = 'Exit codes: 0 done, 1 failed, 2 usage, 130 interrupted. OUT appears whole or not at all.';

const SECTIONS = new Map([
  ['convert', [CONVERT, OUTPUT_OPTIONS]],
  ['probe', [PROBE]],
  ['mux', [MUX, OUTPUT_OPTIONS]],
  ['repair', [REPAIR, OUTPUT_OPTIONS]],
]);

export function helpFor(command = ''): string {
  const sections = SECTIONS.get(command) ?? [
    ...[...SECTIONS.values()].map(([usage]) => usage),
    OUTPUT_OPTIONS,
  ];
  return `Usage:\n\n${[...sections, EXITS].join('\n\n')}`;
}
