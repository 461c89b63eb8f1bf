// What fuzzing has found, each on a file that is made for it.
import { expect, it } from 'vitest';
import { convert, decode, MemorySink, Mp4Muxer, openSource } from '../../src/node/index.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { convertBytes, wavOf } from '../support/library.js';
import { music, snr, sweep } from '../support/signals.js';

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

it('decodes stereo Opus that turns from CELT to SILK and back', async () => {
  const sound = music({ sampleRate: 48000, frames: 48000 });
  const [sink, turns] = [new MemorySink(), []];
  const muxer = new Mp4Muxer(sink);
  for (const bitrate of ['96k', '12k']) {
    const { bytes } = await convertBytes(wavOf(sound), { format: 'opus', bitrate });
    const source = await openSource(
      bitrate === '96k'
        ? bytes
        : await ffmpegEncode({ ...sound, channels: [sound.channels[0]] }, 'a.opus', [
            '-b:a',
            bitrate,
            '-application',
            'voip',
            '-frame_duration',
            60,
          ]),
    );
    if (turns.length === 0)
      muxer.addTrack({
        type: 'audio',
        codec: 'opus',
        sampleRate: 48000,
        channels: 2,
        config: source.tracks[0].config,
      });
    const packets = turns[turns.push([]) - 1];
    for (let batch; (batch = await source.read());)
      for (let row = 0; row < batch.count; row++)
        packets.push({
          data: batch.data.slice(batch.offset[row], batch.offset[row] + batch.size[row]),
          duration: batch.duration[row] / 0.048,
        });
  }
  let timestamp = 0;
  for (let index = 0; index < 40; index++) {
    const packet = turns[(index >> 2) & 1][index % 16];
    muxer.writeSample(0, { ...packet, timestamp });
    timestamp += packet.duration;
  }
  await muxer.finish();
  const file = new Uint8Array(await sink.toBlob().arrayBuffer());
  const [wanted, got] = [
    await ffmpegDecode(file, ['-c:a', 'libopus', '-request_sample_fmt', 'flt', '-flags2', 'skip_manual']),
    await decode(file),
  ];
  expect([got.warnings, snr(got.channels, wanted.channels) > 60]).toEqual([[], true]);
});
