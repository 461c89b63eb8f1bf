// A case is a number, which picks a file, the changes to it, and a job.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import * as bitstream from '../../dist/bitstream.js';
import { convert, decode, probe, repair, SyncframeError } from '../../dist/node.js';
import { mutate, randomFrom } from './mutate.mjs';

const LARGEST_SEED = 1 << 19;
/** A few bytes can rightly stand for hours of silence, so jobs stop here. */
const end = 2;
const NAL = ['h264', 'h265'];
const TAKE_A_CODEC = { describeParameterSets: NAL, parseNalConfig: NAL, parseAc3Config: ['ac3', 'eac3'] };
const discard = () => ({ seekable: true, write() {} });

async function* inPieces(bytes) {
  for (let at = 0; at < bytes.length; at += 999) yield bytes.subarray(at, at + 999);
}

export const JOBS = {
  decode: (file) => decode(file, { end }),
  decodeMore: (file) => decode(file, { end, sampleRate: 16000, channels: 1 }),
  seek: (file) => decode(file, { start: 0.07, end }),
  pipe: (_, bytes) => decode(inPieces(bytes), { end }),
  probe: (file) => probe(file, { packets: true }),
  copy: (file) => convert(file, { format: 'mp4', end }),
  cut: (file) => convert(file, { format: 'mp4', copy: true, start: 0.05, end, fragmented: true }),
  webm: (file) => convert(file, { format: 'webm', copy: true, end, output: discard() }),
  tags: (file) => convert(file, { format: 'flac', end: 0.05 }),
  repair: (_, bytes) =>
    repair(Buffer.from(bytes.toString('latin1').replace('moov', 'free'), 'latin1'), { format: 'mp4' }),
  async parsers(_, file) {
    const bytes = file.subarray(file.length % 7 ? 0 : file.length >> 1).subarray(0, 4096);
    for (const [name, parse] of Object.entries(bitstream).filter(([name]) =>
      /^(parse|describe|find|split)/.test(name),
    ))
      for (const codec of TAKE_A_CODEC[name] ?? [undefined]) {
        const data = name === 'describeParameterSets' ? await bitstream.splitAnnexB(bytes) : bytes;
        await (async () => (codec ? parse(codec, data) : parse(data)))().catch(allowOurs);
      }
  },
};

/** Our error is a right outcome, unless it stands for a trap. */
export function allowOurs(failure) {
  const { cause } = failure ?? {};
  if (!(failure instanceof SyncframeError)) throw failure;
  if (cause instanceof WebAssembly.RuntimeError || cause instanceof RangeError) throw cause;
}

export function caseOf(number, files) {
  const random = randomFrom(Math.imul(number, 0x9e3779b1));
  const path = files[random(files.length)];
  const original = readFileSync(path).subarray(0, LARGEST_SEED);
  const mutateInline = (_, data) =>
    `,${(random(2) ? mutate(Buffer.from(data, 'base64'), random) : Buffer.from(data, 'base64')).toString('base64')}`;
  const bytes =
    path.endsWith('.m3u8') && random(3)
      ? Buffer.from(String(original).replace(/,(\S{99,})/g, mutateInline))
      : mutate(original, random);
  const job = Object.keys(JOBS)[random(Object.keys(JOBS).length)];
  return {
    path,
    job,
    bytes,
    run: () => JOBS[job](new File([bytes], basename(path)), bytes).catch(allowOurs),
  };
}
