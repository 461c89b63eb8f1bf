// ffmpeg.wasm as a process, with ffmpeg's arguments.
import { readFileSync, writeFileSync } from 'node:fs';
import { ffmpeg } from '../../test/support/ffmpeg.js';

const args = process.argv.slice(2);
const input = args[args.indexOf('-i') + 1];
writeFileSync(args.at(-1), (await ffmpeg(args, { [input]: readFileSync(input) })).bytes);
