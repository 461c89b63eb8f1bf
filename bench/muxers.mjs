// AAC packets in memory into an MP4 in memory, with `moov` first.
import { deepStrictEqual } from 'node:assert';
import { ArrayBufferTarget, Muxer } from 'mp4-muxer';
import { MemorySink, Mp4Muxer, openSource, probe } from '../dist/node.js';
import { race } from './timing.mjs';

export async function timeMuxers(adtsFile) {
  const source = await openSource(adtsFile);
  await source.measure();
  const [track] = source.tracks;
  const batches = [];
  for (let batch; (batch = await source.read());) batches.push(structuredClone(batch));
  await source.close();

  const outputs = {};
  const microseconds = (ticks) => (1e6 * ticks) / track.timescale;
  const ours = (name, write) => async () => {
    const sink = new MemorySink();
    const muxer = new Mp4Muxer(sink, { format: 'm4a', buffers: 'borrow' });
    const id = muxer.addTrack({ ...track, duration: undefined, packetCount: undefined });
    for (const batch of batches) await write(muxer, id, batch);
    await muxer.finish();
    outputs[name] = () => sink.toBlob();
  };
  const times = await race(
    {
      syncframe: ours('batches', (muxer, id, batch) => muxer.write(id, batch)),
      'syncframe, sample by sample': ours(
        'samples',
        async (muxer, id, { count, data, offset, size, time }) => {
          for (let i = 0; i < count; i++)
            await muxer.writeSample(id, {
              data: data.subarray(offset[i], offset[i] + size[i]),
              timestamp: microseconds(time[i]),
            });
        },
      ),
      'mp4-muxer'() {
        const audio = { codec: 'aac', sampleRate: track.sampleRate, numberOfChannels: track.channels };
        const muxer = new Muxer({ target: new ArrayBufferTarget(), fastStart: 'in-memory', audio });
        for (const { count, data, offset, size, time, duration } of batches) {
          for (let i = 0; i < count; i++)
            muxer.addAudioChunkRaw(
              data.subarray(offset[i], offset[i] + size[i]),
              'key',
              microseconds(time[i]),
              microseconds(duration[i]),
            );
        }
        muxer.finalize();
        outputs.theirs = () => muxer.target.buffer;
      },
    },
    5,
  );
  for (const output of Object.values(outputs))
    deepStrictEqual((await probe(output(), { packets: true })).tracks[0].packets.length, track.packetCount);
  return { name: `Muxing ${track.packetCount.toLocaleString('en')} AAC packets`, times };
}
