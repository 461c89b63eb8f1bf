/** What differs between narrowband and wideband AMR. */
export interface AmrVariant {
  readonly codec: 'amr-nb' | 'amr-wb';
  /** Starts a file, RFC 4867 §5.1. */
  readonly magic: string;
  readonly sampleRate: number;
  /** 20 ms, for every frame type. */
  readonly frameSamples: number;
  /** Bytes by frame type, the header byte included; 0 for a reserved type. */
  readonly frameSizes: readonly number[];
}

/** 3GPP TS 26.101 Table 1a. Types 9 to 11 are the comfort noise of GSM-EFR, TDMA-EFR and PDC-EFR. */
export const AMR_NB: AmrVariant = {
  codec: 'amr-nb',
  magic: '#!AMR\n',
  sampleRate: 8000,
  frameSamples: 160,
  frameSizes: [13, 14, 16, 18, 20, 21, 27, 32, 6, 7, 6, 6, 0, 0, 0, 1],
};

/** 3GPP TS 26.201 Table 1a. */
export const AMR_WB: AmrVariant = {
  codec: 'amr-wb',
  magic: '#!AMR-WB\n',
  sampleRate: 16000,
  frameSamples: 320,
  frameSizes: [18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 0, 0, 0, 0, 1, 1],
};

export const amrVariant = (codec: string): AmrVariant | undefined =>
  [AMR_NB, AMR_WB].find((variant) => variant.codec === codec);

export const amrFrameType = (header: number): number => (header >> 3) & 15;
