import { type ErrorCode, SyncframeError } from '../../error.js';

type Handlers = Record<string, (...args: never[]) => unknown>;
type Failure = { code: ErrorCode; message: string; cause?: unknown } | { thrown: unknown };
type Message = { id: number } & (
  { name: string; args: unknown[] } | { result: unknown } | { failure: Failure }
);

/** A value whose buffers or ports move to the other side, rather than being copied. */
export class Moved<T> {
  constructor(
    readonly value: T,
    readonly parts: Transferable[],
  ) {}
}

type Movable<List extends unknown[]> = { [Index in keyof List]: List[Index] | Moved<List[Index]> };

const valueOf = (item: unknown): unknown => (item instanceof Moved ? item.value : item);
const partsOf = (item: unknown): Transferable[] => (item instanceof Moved ? item.parts : []);

/** Cloning keeps neither the class of an error nor its code. */
const describe = (thrown: unknown): Failure =>
  thrown instanceof SyncframeError
    ? {
        code: thrown.code,
        message: thrown.message,
        cause: thrown.cause instanceof Error ? thrown.cause : undefined,
      }
    : { thrown: thrown instanceof Error ? thrown : String(thrown) };

const revive = (failure: Failure): unknown =>
  'code' in failure
    ? new SyncframeError(failure.code, failure.message, failure.cause ? failure : undefined)
    : failure.thrown;

/** One end of a channel. It answers with `handlers`, and calls those of the other end. */
export class Endpoint<Remote extends Handlers> {
  readonly #waiting = new Map<number, { resolve(result: never): void; reject(reason: unknown): void }>();
  #calls = 0;
  #closed?: { reason: unknown };

  constructor(
    private readonly port: MessagePort,
    private readonly handlers: Handlers = {},
  ) {
    port.onmessage = ({ data }: MessageEvent<Message>) => void this.#receive(data);
    port.onmessageerror = () =>
      this.close(new SyncframeError('unsupported', 'A worker could not be sent its work.'));
  }

  call<Name extends keyof Remote & string>(
    name: Name,
    ...args: Movable<Parameters<Remote[Name]>>
  ): Promise<
    Awaited<ReturnType<Remote[Name]>> extends Moved<infer Value> ? Value : Awaited<ReturnType<Remote[Name]>>
  > {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw this.#closed.reason;
      const id = this.#calls++;
      this.port.postMessage({ id, name, args: args.map(valueOf) }, args.flatMap(partsOf));
      this.#waiting.set(id, { resolve, reject });
    });
  }

  /** Fails the calls that are still waiting. */
  close(reason: unknown = new Error('the job is over')): void {
    this.#closed ??= { reason };
    this.port.close();
    for (const { reject } of this.#waiting.values()) reject(reason);
    this.#waiting.clear();
  }

  async #receive(message: Message): Promise<void> {
    const { id } = message;
    if ('name' in message) {
      try {
        const result = await this.handlers[message.name](...(message.args as never[]));
        this.port.postMessage({ id, result: valueOf(result) }, partsOf(result));
      } catch (thrown) {
        this.port.postMessage({ id, failure: describe(thrown) });
      }
      return;
    }
    const caller = this.#waiting.get(id);
    this.#waiting.delete(id);
    if ('result' in message) caller?.resolve(message.result as never);
    else caller?.reject(revive(message.failure));
  }
}
