/** A row for each output channel, with a gain for each input channel. */
export type ChannelMatrix = readonly (readonly number[])[];

/** The speakers of each channel count, in WAV order. */
const LAYOUTS = [
  'C',
  'L R',
  'L R C',
  'L R BL BR',
  'L R C BL BR',
  'L R C LFE BL BR',
  'L R C LFE BC SL SR',
  'L R C LFE BL BR SL SR',
].map((layout) => layout.split(' '));

/** Where a speaker's sound goes, 3 dB down, when the output lacks it (ITU-R BS.775, annex 4). LFE is dropped. */
const FOLDS: Record<string, readonly string[]> = {
  C: ['L', 'R'],
  L: ['C'],
  R: ['C'],
  BL: ['L'],
  BR: ['R'],
  SL: ['L'],
  SR: ['R'],
  BC: ['BL', 'BR'],
  LFE: [],
};

/** Side and back speakers stand in for each other before either folds to the front. */
const STAND_INS: Record<string, string> = { BL: 'SL', BR: 'SR', SL: 'BL', SR: 'BR' };

/** How much of `speaker` reaches `target`, one of `outputs`. */
function gainOf(speaker: string, target: string, inputs: string[], outputs: string[]): number {
  if (outputs.includes(speaker)) return Number(speaker === target);
  const standIn = STAND_INS[speaker];
  if (outputs.includes(standIn)) return standIn !== target ? 0 : inputs.includes(standIn) ? Math.SQRT1_2 : 1;
  return FOLDS[speaker].reduce((sum, next) => sum + Math.SQRT1_2 * gainOf(next, target, inputs, outputs), 0);
}

/** With no layout to go by, inputs are dealt to the outputs in turn, and mono goes to the first two. */
const dealtMatrix = (from: number, to: number): number[][] =>
  Array.from({ length: to }, (_, output) =>
    Array.from({ length: from }, (_, input) => Number(from === 1 ? output < 2 : input % to === output)),
  );

/** The usual mix from one channel count to another, scaled to the loudest that cannot clip. */
export function defaultMatrix(from: number, to: number): ChannelMatrix {
  const inputs = LAYOUTS[from - 1];
  const outputs = LAYOUTS[to - 1];
  const rows =
    inputs && outputs
      ? outputs.map((target) => inputs.map((speaker) => gainOf(speaker, target, inputs, outputs)))
      : dealtMatrix(from, to);
  const peak = Math.max(...rows.map((row) => row.reduce((sum, gain) => sum + gain)));
  return rows.map((row) => row.map((gain) => gain / peak));
}
