/** Why a job failed. The codes are stable; messages are not. */
export type ErrorCode = 'invalid-option' | 'unknown-format' | 'unsupported' | 'malformed' | 'limit' | 'io';

/** The one class of error that syncframe raises. Cancelling rejects with the signal's reason instead. */
export class SyncframeError extends Error {
  override readonly name = 'SyncframeError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
