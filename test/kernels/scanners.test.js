import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openSource } from '../../src/node/index.js';
import { join } from '../support/library.js';
import { random } from '../support/signals.js';
import { chunkedSource, readPackets } from '../support/stages.js';

/** Payload sizes by frame type: 3GPP TS 26.101 and TS 26.201. */
const AMR_NB = { 0: 12, 1: 13, 2: 15, 3: 17, 4: 19, 5: 20, 6: 26, 7: 31, 8: 5, 15: 0 };
const AMR_WB = { 0: 17, 1: 23, 2: 32, 3: 36, 4: 40, 5: 46, 6: 50, 7: 58, 8: 60, 9: 5, 14: 0, 15: 0 };
const MP3_KILOBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];

const amr = (magic, sizes) => ({
  magic,
  frame(next, bytes) {
    const type = Object.keys(sizes)[Math.floor(next() * Object.keys(sizes).length)];
    return { packet: join([(type << 3) | 4], bytes(sizes[type])) };
  },
});

const FRAMINGS = {
  'AMR-NB': amr('#!AMR\n', AMR_NB),
  'AMR-WB': amr('#!AMR-WB\n', AMR_WB),
  ADTS: {
    frame(next, bytes) {
      const [packet, crc] = [join([0x21], bytes(Math.floor(next() * 700))), next() < 0.5 ? [1, 2] : []];
      const size = 7 + crc.length + packet.length;
      return {
        header: [0xff, crc.length ? 0xf0 : 0xf1, 0x50, 0x80, size >> 3, ((size & 7) << 5) | 31, 0xfc, ...crc],
        packet,
      };
    },
  },
  MP3: {
    frame(next, bytes) {
      const [index, padding] = [Math.floor(next() * 14), Math.round(next())];
      return {
        packet: join(
          [0xff, 0xfb, ((index + 1) << 4) | (padding << 1), 0],
          bytes(Math.floor((144000 * MP3_KILOBITS[index]) / 44100) + padding - 4),
        ),
      };
    },
  },
};

describe.each(Object.entries(FRAMINGS))('the %s scanner', (_name, { magic = '', frame }) => {
  it('finds exactly the frames that were written, whatever they hold', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 4, max: 900 }),
        fc.boolean(),
        async (seed, count, stream) => {
          const next = random(seed);
          const frames = Array.from({ length: count }, () =>
            frame(next, (length) => Uint8Array.from({ length }, () => 256 * next())),
          );
          const file = join(magic, ...frames.flatMap(({ header = [], packet }) => [header, packet]));
          const packets = await readPackets(await openSource(chunkedSource(file, { stream })));
          expect(packets.map(({ data }) => data.length)).toEqual(frames.map(({ packet }) => packet.length));
          expect(
            Buffer.compare(
              join(...packets.map(({ data }) => data)),
              join(...frames.map(({ packet }) => packet)),
            ),
          ).toBe(0);
          expect(packets.at(-1).time).toBe((count - 1) * packets[0].duration);
        },
      ),
      { seed: 1, numRuns: 30 },
    );
  });
});

it('finds MP3 frames in free format', async () => {
  const frames = Array.from({ length: 9 }, (_, index) =>
    join([0xff, 0xfb, (index & 1) << 1, 0], new Uint8Array(500 + (index & 1)).fill(1)),
  );
  expect((await readPackets(await openSource(join(...frames)))).map(({ data }) => data.length)).toEqual(
    frames.map(({ length }) => length),
  );
});
