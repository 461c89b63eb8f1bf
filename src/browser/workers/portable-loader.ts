// Links the chunks of the portable worker, which cannot import each other because a bundler has renamed them.

/** URLs by name. */
export interface PortableFiles {
  readonly chunks: Record<string, string>;
  readonly libraries: Record<string, string>;
}

type Definition = [dependencies: string[], factory: (...modules: unknown[]) => void];
type Require = (
  names: string[],
  resolve: (module: unknown) => void,
  reject: (reason: unknown) => void,
) => void;
declare const syncframeLibraries: Record<string, () => Promise<unknown>>;

const modules = new Map<string, Promise<unknown>>();
let files: PortableFiles;

async function link(name: string): Promise<unknown> {
  if (name in files.libraries) {
    await import(files.libraries[name]);
    return syncframeLibraries[name]();
  }
  const [dependencies, factory] = ((await import(files.chunks[name])) as { default: Definition }).default;
  const provided: Record<string, unknown> = { exports: {}, module: {}, require: loadLater };
  factory(...(await Promise.all(dependencies.map((other) => provided[other] ?? load(other)))));
  return provided.exports;
}

function load(path: string): Promise<unknown> {
  const name = path.replace('./', '');
  if (!modules.has(name)) modules.set(name, link(name));
  return modules.get(name)!;
}

const loadLater: Require = ([name], resolve, reject) => void load(name).then(resolve, reject);

self.onmessage = ({ data }: MessageEvent<PortableFiles>) => {
  files = data;
  load('serve').catch((reason) => reportError(reason));
};
