import { beforeAll, expect, it } from 'vitest';
import { decode, probe } from '../../src/node/index.js';
import { browserSuite } from '../support/browser.js';
import { fileOf } from '../support/files.js';
import { convertBytes, framesOf, wavOf } from '../support/library.js';
import { music, snr, sweep } from '../support/signals.js';
import { run } from '../support/system.js';

const suite = browserSuite();
const { put, take } = suite;
const MIXED = ['lc.m4a', 'lame.mp3', 'mono.opus', 'vorbis.ogg', 'lc.aac', 'deep.flac', 'raw.eac3'];

beforeAll(async () => {
  await put('short.wav', wavOf(sweep(), 16));
  await put('part.wav', wavOf(music({ frames: 10 * 44100 }), 16));
  run('ffmpeg', ['-stream_loop', 59, '-i', suite.pathOf('part.wav'), suite.pathOf('long.wav')]);
  for (const name of MIXED) await put(name, fileOf(name));
  await put('note.amr', (await convertBytes(take('short.wav'), { format: 'amr' })).bytes);
});

it('gives in a worker what each function gives in the page', async () => {
  const [theirs, ours] = await suite.run(async () => {
    const [wav, mp3] = [await load('short.wav'), await load('lame.mp3')];
    const digest = async (data) => [...new Uint8Array(await crypto.subtle.digest('SHA-1', data))].join();
    const blobOf = async (job) => digest(await (await job).blob.arrayBuffer());
    const buffer = await new OfflineAudioContext(1, 1, 44100).decodeAudioData(await wav.arrayBuffer());
    const results = async (api) => [
      await blobOf(api.convert(wav.stream(), { format: 'm4a', speed: 2 })),
      await blobOf(api.convert(buffer, { format: 'flac' })),
      await blobOf(api.convert(wav, { format: 'wav', filters: [api.gain(-6)] })),
      await blobOf(api.mix([{ input: wav, at: 1 }, mp3.stream()], { format: 'wav' })),
      await blobOf(api.concat([wav, new URL('lame.mp3', location)], { format: 'opus' })),
      await blobOf(api.mux([mp3], { format: 'mp4' })),
      await digest((await api.decode(await mp3.arrayBuffer())).channels[1]),
      await api.probe(mp3),
      await api.waveform(wav, { points: 9 }),
      await failureOf(api.probe(new File(['<html>'], 'page.mp3'))),
      await failureOf(api.convert(wav, { format: 'wav', speeed: 2 })),
      await failureOf(api.convert('a.wav', { format: 'wav' })),
    ];
    return [await results(inPage), await results(inWorker)];
  });
  expect(ours).toEqual(theirs);
  expect(ours.at(-3)).toMatch(/^unknown-format: page.mp3/);
  expect(suite.page.workers()).toHaveLength(1);
});

it('encodes a long file from a File to OPFS on two workers, with the bytes of one thread', async () => {
  const progress = await suite.run(async () => {
    const [output, steps] = [await privateFile('out.m4a'), []];
    await inWorker.convert(await load('long.wav'), {
      output,
      threads: 2,
      onProgress: (step) => steps.push(step),
    });
    await save('out.m4a', await output.getFile());
    return steps;
  });
  expect([progress[0], progress.at(-1), progress.length > 50]).toEqual([0, 1, true]);
  expect(suite.page.workers()).toHaveLength(2);
  const { bytes } = await convertBytes(take('long.wav'), { format: 'm4a', threads: 1 });
  expect(Buffer.compare(take('out.m4a'), bytes)).toBe(0);
});

it('reads and writes a large file in small pieces, and no faster than the output takes it', async () => {
  const { largest, lead } = await suite.run(async () => {
    const file = await load('long.wav');
    const seen = { read: 0, written: 0, largest: 0, lead: 0 };
    const source = {
      seekable: true,
      size: file.size,
      async read(into, position) {
        const part = new Uint8Array(await file.slice(position, position + into.length).arrayBuffer());
        into.set(part);
        seen.read += part.length;
        seen.largest = Math.max(seen.largest, part.length);
        seen.lead = Math.max(seen.lead, seen.read - seen.written);
        return part.length;
      },
    };
    const output = new WritableStream({ write: (chunk) => ((seen.written += chunk.length), wait(1)) });
    await inWorker.convert(source, { output, format: 'wav' });
    return seen;
  });
  expect(Math.max(largest, lead)).toBeLessThan(2e6);
});

it("cancels with the signal's reason, leaves the old output, and goes on working", async () => {
  expect(
    await suite.run(async () => {
      const output = await privateFile('kept.m4a');
      await new Blob(['old']).stream().pipeTo(await output.createWritable());
      const controller = new AbortController();
      const onProgress = (step) => step > 0.05 && controller.abort('enough');
      const failure = await failureOf(
        inWorker.convert(await load('long.wav'), { output, signal: controller.signal, onProgress }),
      );
      return [
        failure,
        await (await output.getFile()).text(),
        (await inWorker.probe(await load('short.wav'))).duration,
      ];
    }),
  ).toEqual(['enough', 'old', 1]);
});

it('fails the job of a worker that dies, and starts another', async () => {
  await suite.run(async () => {
    globalThis.stuck = failureOf(inWorker.probe(new ReadableStream()));
    await wait(500);
  });
  await suite.page.workers()[0].evaluate(() => void setTimeout(() => null.crash));
  expect(await suite.run(() => globalThis.stuck)).toMatch(/^limit: A worker died/);
  expect(await suite.run(async () => (await inWorker.probe(await load('short.wav'))).duration)).toBe(1);
  suite.errors.length = 0;
});

it.each(['', '?whole'])('cuts from a URL%s', async (query) => {
  const { requests } = suite.site;
  requests.length = 0;
  await suite.run(async (query) => {
    const url = new URL(`long.wav${query}`, location);
    await save('cut.wav', (await inWorker.convert(url, { format: 'wav', start: 500, end: 501 })).blob);
  }, query);
  const wanted = await decode(take('long.wav'), { start: 500, end: 501 });
  expect(snr(wanted.channels, (await decode(take('cut.wav'))).channels)).toBe(Infinity);
  const count = requests.filter(({ path }) => path.endsWith('long.wav')).length;
  expect(count).toBeLessThanOrEqual(query ? 1 : 8);
});

it.each([...MIXED, 'note.amr'])('mixes 150 sources of %s at once', async (name) => {
  await suite.run(async (name) => {
    const input = await load(name);
    const inputs = Array(150).fill({ input, gain: -20 * Math.log10(150) });
    await save('mix.wav', (await inPage.mix(inputs, { format: 'wav', sampleFormat: 'f32' })).blob);
  }, name);
  const [wanted, got] = [await decode(take(name)), await decode(take('mix.wav'))];
  expect([framesOf(got), snr(wanted.channels, got.channels) > 90]).toEqual([framesOf(wanted), true]);
});

it('runs 500 jobs in a row', async () => {
  await suite.run(async () => {
    const files = await Promise.all(['short.wav', 'lame.mp3', 'mono.opus', 'vorbis.ogg', 'lc.m4a'].map(load));
    let result;
    for (let job = 0; job < 500; job++)
      result = await inPage.convert(files[job % 5], {
        format: job % 3 ? 'm4a' : 'mp3',
        sampleRate: 16000,
        end: 0.1,
      });
    await save('last', result.blob);
  });
  expect((await probe(take('last'))).duration).toBe(0.1);
});

it.each(['lc.m4a', 'lame.mp3'])('says so when the browser has no memory left for %s', async (name) => {
  const failure = await suite.run(async (name) => {
    const file = await load(name);
    globalThis.hoard = [];
    await failureOf(
      (async () => {
        for (;;) globalThis.hoard.push(new WebAssembly.Memory({ initial: 1 }));
      })(),
    );
    return failureOf(inPage.decode(file));
  }, name);
  expect(failure).toMatch(/^limit: .*allows no more WebAssembly memories/);
});

it.each(['short.wav', 'mono.opus'])(
  'names the directive when the policy forbids WebAssembly, for %s',
  async (name) => {
    await suite.open('?strict');
    expect(
      await suite.run(async (name) => failureOf(inPage.convert(await load(name), { format: 'm4a' })), name),
    ).toMatch(/^unsupported: .*'wasm-unsafe-eval'/);
  },
);
