/** A platform's way to start worker threads. */
export interface ThreadHost {
  /** How many threads to use when the caller does not say. */
  readonly cores: number;
}
