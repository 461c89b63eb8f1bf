import { SyncframeError } from '../error.js';
import type { ByteSink, ByteSource } from '../io/bytes.js';
import { attemptIo, type GuardedSink, guardSink, guardSource } from '../io/guard.js';
import type { FetchOptions } from '../io/http.js';
import { memorySource } from '../io/memory.js';
import { blobSource } from '../io/blob.js';
import { asBytes, iterableSource, readableSource, writableSink } from '../io/streams.js';
import { blaming } from '../pipeline/failure.js';
import type { InputFormat } from '../pipeline/plugins.js';
import type { ThreadHost } from '../pipeline/threads.js';
import type { PcmInput } from './pcm-input.js';
import type { AudioBufferLike, PlanarPcm, RawPcm } from './pcm-kinds.js';

/** What can be read on every platform. Only a `URL` object is ever fetched. */
export type Input =
  | ArrayBuffer
  | ArrayBufferView
  | Blob
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>
  | URL
  | ByteSource
  | AudioBufferLike
  | PlanarPcm
  | RawPcm
  | PcmInput;

/** An input's bytes, with its format if they do not state one. */
export type InputBytes = ByteSource & {
  readonly format?: InputFormat;
  /** For a playlist, whose parts are found from it. `location` is where a URL's redirects led. */
  readonly origin?: { readonly platform: Platform; readonly given: unknown; readonly location?: URL };
};

/** A `FileSystemFileHandle`, such as `showSaveFilePicker` gives. */
export interface WritableFileHandle {
  readonly name?: string;
  createWritable(): Promise<WritableStream>;
}

/** What can be written on every platform. */
export type Output = WritableStream | WritableFileHandle | ByteSink;

/** What one platform adds. Its methods return `undefined` for the kinds that it does not know. */
export interface Platform {
  readonly threads?: ThreadHost;
  /** Whether playlists are kept from naming URLs. */
  readonly isOffline?: boolean;
  openInput?(input: unknown): Promise<ByteSource | undefined>;
  /** `inPlace` asks that what has been written is there at once, and stays if the job fails. */
  openOutput?(output: unknown, inPlace?: boolean): Promise<ByteSink | undefined>;
  /** The file name of an output, for its extension. */
  nameOf?(output: unknown): string | undefined;
  /** The path of the file `name`, taken from the folder of the file at `path`, if there is one. */
  findBeside?(path: string, name: string): string | undefined;
  /** Told how many samples a job will decode or encode, if that is known, before its codecs are loaded. */
  expectWork?(samples: number): void;
}

export const hasMethod = <Name extends PropertyKey>(
  value: unknown,
  name: Name,
): value is Record<Name, unknown> =>
  typeof (value as Record<Name, unknown> | undefined)?.[name] === 'function';

const isBlob = (value: unknown): value is Blob =>
  hasMethod(value, 'arrayBuffer') && hasMethod(value, 'slice');

const kindOf = (value: unknown): string =>
  value === null || value === undefined
    ? String(value)
    : `of type ${value.constructor?.name ?? typeof value}`;

export function refuseUrlText(input: unknown): void {
  if (typeof input !== 'string' || !/^(blob:|data:[^,]*,|[a-z][a-z\d+.-]+:\/\/)/i.test(input)) return;
  throw new SyncframeError(
    'invalid-option',
    'the input is a string that looks like a URL. To fetch it, pass `new URL(…)`.',
  );
}

async function openUrl(url: URL, options: FetchOptions): Promise<ByteSource> {
  const source = new (await import('../io/url.js')).UrlSource(url, options);
  await blaming(source.name, () => attemptIo('fetched', () => source.open()));
  return source;
}

async function commonSource(input: unknown, options: FetchOptions): Promise<ByteSource> {
  const bytes = asBytes(input);
  if (bytes) return memorySource(bytes);
  if (isBlob(input)) return blobSource(input);
  if (input instanceof URL) return openUrl(input, options);
  if (hasMethod(input, 'getReader')) return readableSource(input as ReadableStream);
  if (hasMethod(input, Symbol.asyncIterator)) return iterableSource(input as AsyncIterable<unknown>);
  if (hasMethod(input, 'read') && 'seekable' in input) return input as ByteSource;
  const found = typeof input === 'string' ? 'a string, and only Node has paths' : kindOf(input);
  throw new SyncframeError(
    'invalid-option',
    `the input is ${found}; expected bytes, a Blob, a stream, a URL, a ByteSource or PCM.`,
  );
}

export async function openBytes(
  platform: Platform,
  input: unknown,
  options: FetchOptions = {},
): Promise<InputBytes> {
  refuseUrlText(input);
  if (typeof input === 'object' && input && 'sampleRate' in input && !hasMethod(input, 'read'))
    return (await import('./pcm-bytes.js')).openPcm(input as RawPcm, (data) =>
      openBytes(platform, data, options),
    );
  const source = (await platform.openInput?.(input)) ?? (await commonSource(input, options));
  const location = input instanceof URL ? (source as { location?: URL }).location : undefined;
  return { ...guardSource(source), origin: { platform, given: input, location } };
}

async function commonSink(output: unknown): Promise<ByteSink> {
  if (hasMethod(output, 'getWriter')) return writableSink(output as WritableStream);
  if (hasMethod(output, 'createWritable')) {
    const handle = output as WritableFileHandle;
    const stream = await blaming(handle.name, () => attemptIo('written', () => handle.createWritable()));
    return { ...writableSink(stream), name: handle.name };
  }
  if (hasMethod(output, 'write') && 'seekable' in output) return output as ByteSink;
  const found = typeof output === 'string' ? 'a string, and only Node has paths' : kindOf(output);
  throw new SyncframeError(
    'invalid-option',
    `output is ${found}; expected a WritableStream, a file handle or a ByteSink.`,
  );
}

export async function openSink(platform: Platform, output: unknown, inPlace?: boolean): Promise<GuardedSink> {
  return guardSink((await platform.openOutput?.(output, inPlace)) ?? (await commonSink(output)));
}

export function outputName(platform: Platform, output: unknown): string | undefined {
  const name =
    platform.nameOf?.(output) ??
    (typeof output === 'string' ? output : (output as ByteSink | undefined)?.name);
  return typeof name === 'string' ? name : undefined;
}
