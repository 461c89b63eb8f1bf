// Importing a built-in as an ES module runs every lazy getter on it: for `node:fs` alone that loads streams
// and promises, which costs milliseconds of every start.
import { createRequire } from 'node:module';

interface Builtins {
  crypto: typeof import('node:crypto');
  events: typeof import('node:events');
  fs: typeof import('node:fs');
  net: typeof import('node:net');
  os: typeof import('node:os');
  path: typeof import('node:path');
  stream: typeof import('node:stream');
  tty: typeof import('node:tty');
  url: typeof import('node:url');
  util: typeof import('node:util');
  v8: typeof import('node:v8');
  worker_threads: typeof import('node:worker_threads');
}

// Any path will do, since only built-ins are asked for.
const require = createRequire(process.execPath);

export const builtin = <Name extends keyof Builtins>(name: Name): Builtins[Name] => require(`node:${name}`);
