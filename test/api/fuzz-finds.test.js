// What fuzzing has found, each on a file that is made for it.
import { expect, it } from 'vitest';
import { convert } from '../../src/node/index.js';
import { ffmpegEncode } from '../support/ffmpeg.js';
import { convertBytes, wavOf } from '../support/library.js';
import { sweep } from '../support/signals.js';

it('says where a short track of many packets ends, when a copied cut starts after that', async () => {
  const truehd = await ffmpegEncode(sweep({ sampleRate: 48000, frames: 4800 }), 'a.thd', ['-strict', -2]);
  await expect(convert(truehd, { format: 'mp4', copy: true, start: 5, fragmented: true })).rejects.toThrow(
    /ends at 0.1 s/,
  );
  const pcm = wavOf(sweep({ frames: 4410 }));
  await expect(
    convert((await convertBytes(pcm, { format: 'm4a' })).bytes, { format: 'mp4', start: 50 }),
  ).rejects.toThrow(/ends at 0.1 s/);
});
