import { SyncframeError } from '../error.js';
import { UsageError } from './arguments.js';
import { outputDrained, printable, printError, printOutput } from './terminal.js';

declare const SYNCFRAME_VERSION: string;

const COMMANDS = {
  convert: () => import('./convert.js'),
  probe: () => import('./probe.js'),
  mix: () => import('./mix.js'),
  concat: () => import('./concat.js'),
  waveform: () => import('./waveform.js'),
  mux: () => import('./mux.js'),
  repair: () => import('./repair.js'),
  batch: () => import('./batch.js'),
  worker: () => import('./worker.js'),
};
const EXIT = { failed: 1, usage: 2 };
const SIGNAL_EXITS = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 };

const isCommand = (name: string): name is keyof typeof COMMANDS => Object.hasOwn(COMMANDS, name);
const asksHelp = (argument: string): boolean => argument === '--help' || argument === '-h';

async function dispatch([name, ...rest]: string[], signal: AbortSignal): Promise<void> {
  if (name === '--version' || name === '-v') return printOutput(SYNCFRAME_VERSION);
  const flags = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (name === undefined || name === 'help' || asksHelp(name) || (isCommand(name) && flags.some(asksHelp))) {
    const help = (await import('./help.js')).helpFor(name === 'help' ? rest[0] : name);
    if (name !== undefined) return printOutput(help);
    process.exitCode = EXIT.usage;
    return printError(help);
  }
  if (!isCommand(name))
    throw new UsageError(`there is no command "${name}". Commands are ${Object.keys(COMMANDS).join(', ')}.`);
  await (await COMMANDS[name]()).run(rest, signal);
}

function report(failure: unknown): number {
  if (failure instanceof UsageError) {
    printError(`syncframe: ${printable(failure.message)}\nSee \`syncframe --help\`.`);
    return EXIT.usage;
  }
  const known = failure instanceof SyncframeError;
  printError(`syncframe: ${printable(failure instanceof Error ? failure.message : String(failure))}`);
  return known && failure.code === 'invalid-option' ? EXIT.usage : EXIT.failed;
}

const controller = new AbortController();
for (const [signal, code] of Object.entries(SIGNAL_EXITS)) process.once(signal, () => controller.abort(code));

// Exiting at once saves tearing the heap down, and does not wait for standard input to close.
void dispatch(process.argv.slice(2), controller.signal)
  .then(
    () => process.exitCode,
    (failure: unknown) =>
      controller.signal.aborted ? (controller.signal.reason as number) : report(failure),
  )
  .then(async (code) => {
    await outputDrained();
    process.exit(code);
  });
