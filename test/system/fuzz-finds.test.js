// What fuzzing has found, where the file for it takes native ffmpeg to make.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { decode, Mp4Muxer, openSource } from '../../src/node/index.js';
import { wavOf } from '../support/library.js';
import { music, snr } from '../support/signals.js';
import { run, scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
const ffmpeg = (...args) => run('ffmpeg', ['-v', 'error', '-y', ...args]);

async function opusPackets(...args) {
  ffmpeg('-i', pathOf('in.wav'), ...args, pathOf('in.opus'));
  const source = await openSource(readFileSync(pathOf('in.opus')));
  const packets = [];
  for (let batch; (batch = await source.read());)
    for (let row = 0; row < batch.count; row++)
      packets.push({
        data: batch.data.slice(batch.offset[row], batch.offset[row] + batch.size[row]),
        duration: batch.duration[row] / 0.048,
      });
  return { config: source.tracks[0].config, packets };
}

it('decodes stereo Opus that turns from CELT to SILK and back', async () => {
  writeFileSync(pathOf('in.wav'), wavOf(music({ sampleRate: 48000, frames: 48000 })));
  const turns = [
    await opusPackets('-b:a', '96k'),
    await opusPackets('-ac', 1, '-b:a', '12k', '-application', 'voip', '-frame_duration', 60),
  ];
  const muxer = new Mp4Muxer(pathOf('turns.mp4'));
  muxer.addTrack({ type: 'audio', codec: 'opus', sampleRate: 48000, channels: 2, config: turns[0].config });
  for (let index = 0, timestamp = 0; index < 40; index++) {
    const packet = turns[(index >> 2) & 1].packets[index % 16];
    muxer.writeSample(0, { ...packet, timestamp });
    timestamp += packet.duration;
  }
  await muxer.finish();
  const libopus = ['-c:a', 'libopus', '-request_sample_fmt', 'flt'];
  ffmpeg(...libopus, '-i', pathOf('turns.mp4'), '-c:a', 'pcm_f32le', pathOf('wanted.wav'));
  const [wanted, got] = [await decode(pathOf('wanted.wav')), await decode(pathOf('turns.mp4'))];
  expect(got.warnings).toEqual([]);
  // Versions of libopus bridge the turns a little differently.
  expect(snr(got.channels, wanted.channels)).toBeGreaterThan(30);
});
