// Text goes straight to the descriptors: setting up `process.stdout` costs milliseconds.
import { builtin } from '../node/builtins.js';

const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** `text` with control and direction characters spelt out, so that a tag or a name cannot drive the terminal. */
export const printable = (text: string): string =>
  text.replace(UNSAFE, (character) => (character === '\n' ? '\\n' : escape(character)));

/** JSON with bytes as base64. It has no raw control characters either. */
export function toJson(value: unknown, indent = 2): string {
  const replacer = function (this: Record<string, unknown>, key: string, item: unknown): unknown {
    const original = this[key];
    return original instanceof Uint8Array ? Buffer.from(original).toString('base64') : item;
  };
  return JSON.stringify(value, replacer, indent).replace(UNSAFE, (character) =>
    character === '\n' ? character : escape(character),
  );
}

/** Writes that a full pipe has held up, by descriptor. */
const backlogs = new Map<number, Promise<unknown>>();

export const outputDrained = (): Promise<unknown> => Promise.all(backlogs.values());

export function writeText(descriptor: 1 | 2, text: string): void {
  let bytes = Buffer.from(text);
  try {
    while (bytes.length > 0 && !backlogs.has(descriptor))
      bytes = bytes.subarray(builtin('fs').writeSync(descriptor, bytes));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') return;
    if (code !== 'EAGAIN') throw error;
  }
  if (bytes.length === 0) return;
  // The pipe is full and does not block. Its stream knows how to wait.
  const stream = descriptor === 1 ? process.stdout : process.stderr;
  backlogs.set(descriptor, new Promise((resolve) => stream.once('error', resolve).write(bytes, resolve)));
}

export const printOutput = (text: string): void => writeText(1, `${text}\n`);
export const printError = (text: string): void => writeText(2, `${text}\n`);

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) printError(`syncframe: warning: ${printable(warning)}`);
}

export function isTerminal(descriptor: 0 | 1 | 2): boolean {
  return builtin('fs').fstatSync(descriptor).isCharacterDevice() && builtin('tty').isatty(descriptor);
}

/** `1:02:03.450`, without the hours if there are none. */
export function formatTime(seconds: number): string {
  const milliseconds = Math.round(seconds * 1000);
  const minutes = Math.floor(milliseconds / 60_000);
  const rest = ((milliseconds % 60_000) / 1000).toFixed(3).padStart(6, '0');
  return minutes < 60
    ? `${minutes}:${rest}`
    : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

export const formatSize = (bytes: number): string =>
  bytes < 1000
    ? `${bytes} bytes`
    : bytes < 1e6
      ? `${(bytes / 1e3).toFixed(1)} kB`
      : `${(bytes / 1e6).toFixed(1)} MB`;
