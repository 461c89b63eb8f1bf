import { AMR_NB, AMR_WB, type AmrVariant } from '../../bitstream/amr.js';
import { hasMagic } from '../../bitstream/byte-reader.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import { scanModule } from '../../wasm/scan.js';
import { Scanner } from '../syncframes/scanner.js';
import { type Framing, SyncframeSource } from '../syncframes/source.js';
import { readOuterTags } from '../tags/outer.js';

const variantOf = (signature: number): AmrVariant => (signature === 1 ? AMR_NB : AMR_WB);

const framing: Framing = {
  format: 'amr',
  label: 'AMR',
  window: 1 << 17,
  sampleRate: (signature) => variantOf(signature).sampleRate,
  describe(signature) {
    const { codec, sampleRate } = variantOf(signature);
    return { codec, sampleRate, channels: 1 };
  },
};

/** The single-channel storage format of RFC 4867 §5. */
export async function openAmr(input: ByteInput, context: JobContext): Promise<MediaSource> {
  const { tags } = await readOuterTags(input, context);
  const head = await input.peek(16);
  const variant = [AMR_NB, AMR_WB].find(({ magic }) => hasMagic(head, magic));
  if (!variant) {
    if (hasMagic(head, '#!AMR_MC') || hasMagic(head, '#!AMR-WB_MC')) {
      throw new SyncframeError(
        'unsupported',
        'it is multi-channel AMR. Only single-channel AMR can be read.',
      );
    }
    const cause = hasMagic(head, '#!AMR\r\n') ? 'was changed by a transfer in text mode' : 'is damaged';
    throw new SyncframeError('malformed', `its AMR header ${cause}.`);
  }
  const { codec, sampleRate } = variant;
  const empty = { type: 'audio', codec, sampleRate, timescale: sampleRate, channels: 1 } as const;
  const scanner = await Scanner.open(scanModule, ({ scanAmr }) => scanAmr);
  return SyncframeSource.open(input, context, scanner, framing, {
    tags,
    empty,
  });
}
