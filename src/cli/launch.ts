#!/usr/bin/env node
// Runs the chunks that scripts/pack-cli.mjs joined. Another version of V8 refuses their bytecode, and compiles them.
import { readFileSync } from 'node:fs';
import { compileFunction, Script } from 'node:vm';

type Chunk = (exports: object, require: (id: string) => unknown, filename: string) => void;

const filename = `${__dirname}/chunks.js`;
const script = new Script(readFileSync(filename, 'utf8'), {
  filename,
  cachedData: readFileSync(`${__dirname}/chunks.cache`),
});
const chunks = script.runInThisContext() as Record<string, Chunk | undefined>;
const loaded = new Map<string, object>();

const compile = (id: string): Chunk =>
  compileFunction(readFileSync(`${__dirname}/${id}`, 'utf8'), ['exports', 'require', '__filename'], {
    filename: id,
  }) as Chunk;

const load = Object.assign(
  (id: string): unknown => {
    if (!id.startsWith('./')) return module.require(id);
    if (!loaded.has(id)) (chunks[id] ?? compile(id))(loaded.set(id, {}).get(id)!, load, filename);
    return loaded.get(id);
  },
  { resolve: (id: string) => `${__dirname}/${id}`, library: (name: string) => import(name) },
);

load('./main.js');
