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
  --gain=DB              louder, or with a minus quieter
  --normalize=LUFS       reach this loudness, such as -16, under --true-peak=DB (-1)
  --limiter              turn peaks down smoothly, rather than clip them
  --fade-in T, --fade-out T
  --speed X              0.25 to 4, at the same pitch
  --pitch SEMITONES      -24 to 24, at the same speed
  --skip-silence         shorten pauses to 0.2 s
  --trim-silence         remove silence from both ends
  --silence-threshold=DB what counts as silence (-45)
  --dither               add dither when samples are rounded
  --fragmented           write MP4 in fragments
  --tag KEY=VALUE        set a tag; cover=FILE sets the picture, KEY= removes one
  --no-tags              leave the input's tags out
  --threads N            the most threads to use (default: the core count)
  --force                replace OUT if it exists
  --json                 print what was done, as JSON
  --quiet                no progress bar and no warnings`;

const INPUT_OPTIONS = `Input options:

  --header "Name: value" send it to a URL's own origin
  --timeout T            how long to wait for a server (30)
  --retries N            how often to try a failed request again (5)
  --limit NAME=N         raise or lower a limit, such as channels=128`;

const CONVERT = `syncframe convert IN OUT [options] [output options]

  Converts or trims IN. OUT's extension picks the container and its usual codec.
  Sound is copied, not re-encoded, wherever that is exact. Video is always copied.
  IN may be an http(s) URL or an HLS playlist, and OUT.m3u8 writes one. - is standard input or output.

  --start T, --end T     the part to keep; T is 90, 1.5 or 1:30.25
  --track N              of its type, take only this track, as probe numbers them
  --no-video, --no-audio leave those tracks out
  --raw s16,16000,1      IN is raw PCM, with this sample format, rate and channel count

  Examples:
    syncframe convert note.amr note.m4a
    syncframe convert note.amr note.3gp --copy
    syncframe convert song.wav song.m4a --bitrate 128k
    syncframe convert talk.m4a talk.wav --rate 16000 --channels 1
    syncframe convert talk.m4a cut.m4a --start 1.23 --end 0:07.5
    cat note.amr | syncframe convert - - --format wav > note.wav`;

const LISTS = `--start T,T,…  --end T,T,…  --track N,N,…   what to take of each input
  --gain, --normalize, --fade-in, --fade-out, --speed and --pitch are for the output,
  or with commas for each input. An empty value leaves an input as it is.`;

const MIX = `syncframe mix IN... OUT [options] [output options]

  Lays the inputs over one another. The first video is copied, if OUT holds video.

  --at T,T,…             when each input starts
  --loop=no,yes,…        repeat an input until the mix ends, or a number of times
  --duck=no,-12,…        turn an input down by this many dB while the others are heard
  --duck-threshold=DB    what counts as heard (-40)
  --length-of N          end with input N, counted from 0, not with the last to end
  --duration T           end at this time
  --no-video             leave video out
  ${LISTS}

  Examples:
    syncframe mix voice.wav music.mp3 show.m4a --at 2,0 --gain=0,-12
    syncframe mix clip.mp4 music.mp3 out.mp4 --loop=,yes --duck=,yes --fade-out ,2`;

const CONCAT = `syncframe concat IN... OUT [options] [output options]

  Joins the inputs without a gap, by copying where that is exact. IN may be an .m3u playlist.

  --crossfade T          overlap each input with the next
  ${LISTS}

  Example:
    syncframe concat intro.wav talk.m4a outro.mp3 show.m4a --crossfade 0.5`;

const WAVEFORM = `syncframe waveform IN OUT [options]

  Writes IN's peaks as .json, or draws them as .svg.

  --points N             how many peaks (1000)
  --width N, --height N  the picture's size (1200 by 240)
  --color CSS            its colour
  --start T, --end T, --track N, --format svg|json, --force, --quiet

  Example:
    syncframe waveform talk.m4a talk.svg`;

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
  --loudness             measure loudness, its range and the true peak (EBU R128)
  --quiet                no warnings

  Example:
    syncframe probe note.amr --json`;

const BATCH = `syncframe batch DIR OUTDIR --format NAME [options] [output options]

  Converts every file under DIR into the same place under OUTDIR. A bad file is named, and the rest go on.
  An output that is no older than its input is skipped, unless --force. --json prints a line for each file.

  --jobs N               how many files at once (default: the core count)
  --redis URL            queue the files for workers, and follow them
  --queue NAME           the queue (syncframe)
  --start T, --end T, --track N, --no-video, --no-audio

  Example:
    syncframe batch notes converted --format m4a`;

const WORKER = `syncframe worker --redis URL --root DIR [options]

  Runs the jobs that batch --redis queues, until it is sent SIGTERM.

  --root DIR             a folder that jobs may read and write; give it once for each
  --jobs N               how many at once (default: the core count)
  --grace T              how long jobs may take to finish after SIGTERM, before they are handed back (5)
  --queue NAME, --limit NAME=N, --json, --quiet

  Example:
    syncframe worker --redis redis://localhost --root /srv/audio`;

const EXITS = 'Exit codes: 0 done, 1 failed, 2 usage, 130 interrupted. OUT appears whole or not at all.';

const SECTIONS = new Map([
  ['convert', [CONVERT, OUTPUT_OPTIONS]],
  ['probe', [PROBE]],
  ['mix', [MIX, OUTPUT_OPTIONS]],
  ['concat', [CONCAT, OUTPUT_OPTIONS]],
  ['waveform', [WAVEFORM]],
  ['mux', [MUX, OUTPUT_OPTIONS]],
  ['repair', [REPAIR, OUTPUT_OPTIONS]],
  ['batch', [BATCH, OUTPUT_OPTIONS]],
  ['worker', [WORKER]],
]);

export function helpFor(command = ''): string {
  const sections = SECTIONS.get(command) ?? [
    ...[...SECTIONS.values()].map(([usage]) => usage),
    OUTPUT_OPTIONS,
  ];
  return `Usage:\n\n${[...sections, ...(command === 'worker' ? [] : [INPUT_OPTIONS]), EXITS].join('\n\n')}`;
}
