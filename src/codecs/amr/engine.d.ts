/** recorder-core's build of opencore-amr, wrapped by scripts/build-libraries.mjs. */
declare module 'library:amr-encoder' {
  export interface AmrStream {
    /** Returns the frames that are complete, each with its header byte. It may keep `samples`. */
    encode(samples: Int16Array): Uint8Array;
  }
  export default function createEngine(): { GetEncoder(kilobits: number): AmrStream };
}
