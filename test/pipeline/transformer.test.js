import { describe, expect, it, vi } from 'vitest';
import {
  AudioRenderer,
  createDecoder,
  createEncoder,
  createTarget,
  decode,
  MediaTransformer,
  MemorySink,
  openSource,
  probe,
  TrackTransform,
} from '../../src/node/index.js';
import { framesOf, slice, wavOf } from '../support/library.js';
import { music, snr } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';

const sound = music({ frames: 6 * 44100 });
const input = wavOf(sound);

async function toAac(overrides = {}, from = input) {
  const sink = new MemorySink();
  const source = await openSource(from);
  const stages = {
    decoder: await createDecoder(source.tracks[0]),
    renderer: new AudioRenderer(),
    encoder: await createEncoder('aac', { bitrate: '96k' }),
  };
  return {
    sink,
    transforms: [
      new TrackTransform({
        source,
        ...stages,
        target: await createTarget(sink, { format: 'm4a' }),
        ...overrides,
      }),
    ],
  };
}

describe('MediaTransformer', () => {
  it('runs a range, reports statistics, and estimates the size', async () => {
    const transformer = new MediaTransformer();
    const { sink, transforms } = await toAac({ start: 1, end: 5 });
    const estimate = await transformer.estimateSize(transforms);
    const { tracks } = await transformer.transform('a', transforms);
    expect(tracks).toMatchObject([
      {
        action: 'transcoded',
        duration: 4,
        packetsWritten: Math.ceil((4 * 44100) / 1024) + 1,
        output: { codec: 'aac' },
      },
    ]);
    expect(snr(slice(sound, 44100, 5 * 44100), (await decode(sink.toBlob())).channels)).toBeGreaterThan(12);
    expect(Math.abs(estimate / sink.size - 1)).toBeLessThan(0.05);
  });

  it('copies when there is no encoder, and joins two sources in one target', async () => {
    const { sink: first, transforms } = await toAac();
    const transformer = new MediaTransformer();
    await transformer.transform('encode', transforms);
    const sink = new MemorySink();
    const target = await createTarget(sink, { format: 'mp4' });
    const copy = new TrackTransform({ source: await openSource(first.toBlob()), target, end: 2 });
    const { tracks } = await transformer.transform('mux', [copy, ...(await toAac({ target })).transforms]);
    expect(tracks.map(({ action }) => action)).toEqual(['copied', 'transcoded']);
    expect((await probe(sink.toBlob())).tracks.map(({ duration }) => duration)).toEqual([2, 6]);
    expect((await decode(sink.toBlob(), { track: 1 })).channels).toEqual(
      (await decode(first.toBlob())).channels,
    );
  });

  it('runs jobs in order, and refuses an id that is in use', async () => {
    const transformer = new MediaTransformer();
    const events = [];
    const [a, b] = [await toAac({ end: 1 }), await toAac({ end: 1 })];
    const listen = (id) => ({
      onStarted: () => events.push(`start ${id}`),
      onCompleted: () => events.push(`end ${id}`),
    });
    const jobs = [
      transformer.transform('a', a.transforms, listen('a')),
      transformer.transform('b', b.transforms, listen('b')),
    ];
    expect(transformer.jobs).toEqual(['a', 'b']);
    await expect(transformer.transform('a', a.transforms)).rejects.toMatchObject({ code: 'invalid-option' });
    await Promise.all(jobs);
    expect([events, transformer.jobs]).toEqual([['start a', 'end a', 'start b', 'end b'], []]);
  });

  it('reports rising progress in the steps asked for', async () => {
    const seen = [];
    await new MediaTransformer().transform('a', (await toAac()).transforms, {
      granularity: 4,
      onProgress: (fraction) => seen.push(fraction),
    });
    expect(seen).toEqual(
      [...new Set([0, ...seen, 1])].filter((fraction) => Number.isInteger(4 * fraction)).sort(),
    );
    expect(seen.length).toBeGreaterThan(2);
  });

  it('cancels a running job and a queued one, closes their stages, and still gives statistics', async () => {
    const transformer = new MediaTransformer();
    const [close, onCancelled, onStarted] = [vi.fn(), vi.fn(), vi.fn()];
    const [a, b] = [await toAac(), await toAac({}, { ...chunkedSource(input), close })];
    const reason = new Error('enough');
    const running = transformer.transform('a', a.transforms, {
      onCancelled,
      onProgress: (fraction) => fraction > 0 && transformer.cancel('a', reason),
    });
    const queued = transformer.transform('b', b.transforms, { onStarted });
    expect(transformer.cancel('b')).toBe(true);
    await expect(queued).rejects.toMatchObject({ name: 'AbortError' });
    await expect(running).rejects.toBe(reason);
    expect(onCancelled.mock.calls[0][0].tracks[0].packetsRead).toBeGreaterThan(0);
    expect([
      a.sink.size,
      close.mock.calls.length,
      onStarted.mock.calls.length,
      transformer.cancel('a'),
    ]).toEqual([0, 1, 0, false]);
  });

  it("passes on a stage's own error with statistics, and aborts the target", async () => {
    const failure = new Error('mine');
    const [onError, abort] = [vi.fn(), vi.fn()];
    const target = { addTrack: () => 0, write: () => Promise.reject(failure), finish() {}, abort };
    await expect(
      new MediaTransformer().transform('a', (await toAac({ target })).transforms, { onError }),
    ).rejects.toBe(failure);
    expect([onError.mock.calls[0][1].tracks[0].bytesRead > 0, abort.mock.calls]).toEqual([true, [[failure]]]);
  });

  it('takes no job after release, which cancels those that it has', async () => {
    const transformer = new MediaTransformer();
    const job = transformer.transform('a', (await toAac()).transforms).catch((error) => error.name);
    await transformer.release();
    expect(await job).toBe('AbortError');
    await expect(transformer.transform('b', (await toAac()).transforms)).rejects.toThrow(/released/);
  });

  it("takes the caller's own stage, synchronous or not", async () => {
    const renderer = {
      open: (format) => format,
      async *render({ sampleRate, channels }) {
        yield { sampleRate, channels: channels.map((samples) => samples.map((sample) => -sample)) };
      },
    };
    const sink = new MemorySink();
    const target = await createTarget(sink, { format: 'wav' });
    await new MediaTransformer().transform(
      'a',
      (await toAac({ renderer, target, encoder: await createEncoder('pcm-f32le') })).transforms,
    );
    const got = await decode(sink.toBlob());
    expect([framesOf(got), got.channels[1][999]]).toEqual([6 * 44100, -sound.channels[1][999]]);
  });

  it('refuses stages that do not fit together', async () => {
    await expect(toAac({ decoder: undefined })).rejects.toThrow(/needs a decoder/);
    await expect(toAac({ track: 3 })).rejects.toThrow(/has 1/);
    await expect(toAac({ start: 2, end: 1 })).rejects.toThrow(/after start/);
  });
});
