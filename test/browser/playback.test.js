// What is played goes to a worklet that keeps it, to be compared with the decoded samples.
import { beforeAll, expect, it } from 'vitest';
import { decode } from '../../src/node/index.js';
import { browserSuite } from '../support/browser.js';
import { fileOf } from '../support/files.js';
import { convertBytes, framesOf, wavOf } from '../support/library.js';
import { noise, snr, sweep, synthesise } from '../support/signals.js';
import { impurity } from '../support/spectra.js';

const suite = browserSuite();
const { put, take } = suite;
const OUTPUT = { sampleRate: 48000, channels: 2 };
const tone = (t) => 0.5 * Math.cos(2 * Math.PI * 440 * t);

/** Without the frames in which nothing was played, at the ends or, if `anywhere`, in pauses too. */
function audible({ channels }, anywhere = false) {
  const [first, last] = [channels[0].findIndex(Boolean), channels[0].findLastIndex(Boolean)];
  return channels.map((samples) =>
    samples.filter((_, i) => i >= first && i <= last && (!anywhere || channels[0][i])),
  );
}
const heard = async (anywhere) => audible(await decode(take('heard.wav')), anywhere);
const joined = (...sounds) => ({
  channels: [0, 1].map((channel) =>
    Float32Array.from(sounds.flatMap(({ channels }) => [...channels[channel]])),
  ),
});
function expectSame(got, wanted) {
  expect(got[0].length).toBe(wanted[0].length);
  expect(snr(wanted, got)).toBeGreaterThan(120);
}

beforeAll(async () => {
  await put(
    'note.amr',
    (await convertBytes(sweep({ sampleRate: 8000, channels: 1 }), { format: 'amr' })).bytes,
  );
  await put('noise.wav', wavOf(noise({ ...OUTPUT, frames: 96000 })));
  await put('tone.wav', wavOf(synthesise({ ...OUTPUT, frames: 96000 }, tone)));
  await put(
    'pauses.wav',
    wavOf(synthesise({ ...OUTPUT, frames: 6 * 48000 }, (t) => (t < 0.5 || t >= 5.5 ? tone(t) : 0))),
  );
  await put('lame.mp3', fileOf('lame.mp3'));
});

it('plays AMR, MP3 and WAV one after another, with no gap, and passes over a bad file', async () => {
  const events = await suite.run(async () => {
    const { destination, saveHeard } = await listen();
    const player = new inWorker.AudioPlayer({ destination, bufferDuration: 1 });
    const events = [];
    for (const name of ['next', 'underrun', 'error'])
      player.addEventListener(name, () => events.push([name, player.index, player.duration]));
    await player.enqueue(await load('note.amr'));
    events.push(await failureOf(player.enqueue(new Blob([]))));
    await player.enqueue(new URL('lame.mp3', location), { end: 0.5 });
    await player.enqueue((await load('noise.wav')).stream(), { start: 1.5 });
    await Promise.all([player.play(), next(player, 'ended')]);
    await saveHeard('heard.wav');
    return [...events, player.position];
  });
  expect(events).toEqual([
    expect.stringMatching(/^unknown-format/),
    ['next', 1, 2],
    ['next', 2, 2],
    expect.closeTo(2, 4),
  ]);
  const parts = [['note.amr'], ['lame.mp3', { end: 0.5 }], ['noise.wav', { start: 1.5 }]];
  const sounds = await Promise.all(parts.map(([name, range]) => decode(take(name), { ...OUTPUT, ...range })));
  expectSame(await heard(), audible(joined(...sounds)));
});

it('pauses without losing a frame, at the position that it states, and seeks to the sample', async () => {
  const [first, still, second, sought] = await suite.run(async () => {
    const { destination, saveHeard } = await listen();
    const player = new inWorker.AudioPlayer({ destination });
    await player.enqueue(await load('noise.wav'));
    const positions = [];
    for (const seconds of [0.2, 0.5]) {
      await player.play();
      while (player.position < seconds) await wait(10);
      player.pause();
      await wait(200);
      positions.push(player.position);
      await wait(100);
      if (seconds === 0.2) positions.push(player.position);
    }
    player.seek(1.5);
    positions.push(player.position);
    await Promise.all([player.play(), next(player, 'ended')]);
    await saveHeard('heard.wav');
    return positions;
  });
  expect([still, sought]).toEqual([first, 1.5]);
  const parts = [
    await decode(take('noise.wav'), { end: second }),
    await decode(take('noise.wav'), { start: 1.5 }),
  ];
  expectSame(await heard(true), audible(joined(...parts), true));
});

it('changes speed, pitch and volume', async () => {
  const position = await suite.run(async () => {
    const { destination, saveHeard } = await listen();
    const player = Object.assign(new inWorker.AudioPlayer({ destination }), {
      speed: 2,
      pitch: 12,
      volume: 0.5,
    });
    await player.enqueue(await load('tone.wav'));
    await Promise.all([player.play(), next(player, 'ended')]);
    await saveHeard('heard.wav');
    return player.position;
  });
  const [samples] = await heard();
  expect([position, samples.length / 48000, Math.max(...samples.subarray(20000, 21000))]).toEqual(
    [2, 1, 0.25].map((value) => expect.closeTo(value, 2)),
  );
  expect(impurity(samples, 48000, [880])).toBeLessThan(-30);
});

it('takes a new speed as it plays, without a gap, and keeps its place over skipped silence', async () => {
  const { positions, underruns } = await suite.run(async () => {
    const { destination, saveHeard } = await listen();
    const player = Object.assign(new inWorker.AudioPlayer({ destination, bufferDuration: 0.3 }), {
      skipSilence: true,
    });
    const seen = { positions: [], underruns: 0 };
    player.addEventListener('underrun', () => seen.underruns++);
    await player.enqueue(await load('pauses.wav'));
    const timer = setInterval(
      () => seen.positions.push(player.position) && player.position > 0.4 && (player.speed = 0.5),
      20,
    );
    await Promise.all([player.play(), next(player, 'ended')]);
    clearInterval(timer);
    await saveHeard('heard.wav');
    return { ...seen, positions: [...seen.positions, player.position] };
  });
  expect(positions.filter((time) => time > 0.61 && time < 5.39)).toEqual([]);
  expect([underruns, positions.at(-1), positions]).toEqual([
    0,
    expect.closeTo(6, 3),
    positions.toSorted((a, b) => a - b),
  ]);
  // 1.2 s are left of it, and part of the last 0.5 s is at half speed.
  const seconds = (await heard())[0].length / 48000;
  expect([seconds > 1.25, seconds < 1.9]).toEqual([true, true]);
});

it('holds a writer back, tells an underrun from the end, and follows a jump in timestamps', async () => {
  const log = await suite.run(async () => {
    const { destination, saveHeard } = await listen();
    const sink = new inWorker.AudioSink({ destination, bufferDuration: 0.25 });
    const log = [];
    for (const name of ['underrun', 'discontinuity', 'ended'])
      sink.addEventListener(name, () => log.push([name, Math.floor(sink.position * 2) / 2]));
    const file = await load('noise.wav');
    const part = (start) => inPage.decode(file, { start, end: start + 0.5 });
    const writing = sink.write(await part(0), { time: 10.1 });
    log.push(await Promise.race([writing, wait(300)]), sink.buffered <= 0.3);
    await sink.play();
    await sink.write(await part(0.5), { time: 10.61 });
    await next(sink, 'underrun');
    await sink.write(await part(1), { time: 60.1 });
    await Promise.all([sink.end(), next(sink, 'ended')]);
    await saveHeard('heard.wav');
    return log;
  });
  expect(log).toEqual([undefined, true, ['underrun', 11], ['discontinuity', 60], ['ended', 60.5]]);
  expectSame(await heard(true), audible(await decode(take('noise.wav'), { end: 1.5 }), true));
});

it('loops part of one buffer a number of times, or until it is flushed', async () => {
  const results = await suite.run(async () => {
    const { destination, saveHeard } = await listen();
    const sink = new inWorker.AudioSink({ destination });
    const sound = await inPage.decode(await load('noise.wav'), { end: 0.3 });
    const endless = sink.loop(sound);
    await wait(100);
    sink.flush();
    const counted = sink.loop(sound, { count: 3, start: 0.1, end: 0.2 });
    await Promise.all([sink.play(), next(sink, 'ended')]);
    await saveHeard('heard.wav');
    await sink.close();
    return [await endless, await counted, await failureOf(sink.write(sound))];
  });
  expect(results).toEqual([false, true, 'invalid-option: It has been closed.']);
  const ranges = [
    [0, 0.2],
    [0.1, 0.2],
    [0.1, 0.3],
  ];
  const parts = await Promise.all(ranges.map(([start, end]) => decode(take('noise.wav'), { start, end })));
  expectSame(await heard(), joined(...parts).channels);
  expect(framesOf(joined(...parts))).toBe(24000);
});
