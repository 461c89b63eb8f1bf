// The microphone is Chromium's fake one, fed from a file.
import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { browserSuite } from '../support/browser.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { framesOf, wavOf } from '../support/library.js';
import { synthesise } from '../support/signals.js';
import { impurity } from '../support/spectra.js';
import { run } from '../support/system.js';

const suite = browserSuite((pathOf) => {
  const sound = synthesise(
    { sampleRate: 48000, channels: 1, frames: 30 * 48000 },
    (t) => 0.5 * Math.sin(2 * Math.PI * 440 * t),
  );
  writeFileSync(pathOf('microphone.wav'), wavOf(sound, 16));
  return [
    '--use-fake-device-for-media-stream',
    `--use-file-for-fake-audio-capture=${pathOf('microphone.wav')}`,
  ];
});
const constraints = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const statedDuration = (name) =>
  Number(
    run('ffprobe', ['-v', 'error', '-show_entries', 'format=duration', '-of', 'csv=p=0', suite.pathOf(name)]),
  );

/** The fake device drops a buffer now and then, which spreads a little of the tone. */
async function expectTone(name, hertz) {
  const sound = await ffmpegDecode(suite.take(name));
  expect(impurity(sound.channels[0], sound.sampleRate, [hertz - 12, hertz, hertz + 12])).toBeLessThan(-6);
  return framesOf(sound) / sound.sampleRate;
}

it.each(['m4a', 'webm', 'mp3', 'wav'])(
  'records %s with a duration, a level, and a pause that leaves nothing',
  async (format) => {
    const { duration, level, paused, states } = await suite.run(
      async (options) => {
        const recorder = await inWorker.record(options);
        while (recorder.duration < 1.1) await wait(20);
        recorder.pause();
        await wait(150);
        const [before, states, { level }] = [recorder.duration, [recorder.state], recorder];
        await wait(400);
        const paused = recorder.duration - before;
        recorder.resume();
        while (recorder.duration < 1.3) await wait(20);
        await save('out', (await recorder.stop()).blob);
        return { duration: recorder.duration, level, paused, states: [...states, recorder.state] };
      },
      { format, constraints },
    );
    expect([paused, states, level.peak]).toEqual([0, ['paused', 'stopped'], expect.closeTo(0.5, 1)]);
    expect(Math.abs(statedDuration('out') - duration)).toBeLessThan(format === 'mp3' ? 0.06 : 0.01);
    await expectTone('out', 440);
  },
);

it('changes a voice with a filter, and is a MediaSource too', async () => {
  const track = await suite.run(async (constraints) => {
    const recorder = await inWorker.record({ constraints, filters: [inPage.stretch({ pitch: 12 })] });
    while (recorder.duration < 1) await wait(20);
    await save('out', (await recorder.stop()).blob);
    const source = await inWorker.openSource(await inWorker.capture());
    const { count } = await source.read();
    await source.close();
    return [source.tracks[0].type, count > 0];
  }, constraints);
  expect(track).toEqual(['audio', true]);
  await expectTone('out', 880);
});

it.each([
  ['m4a', false],
  ['m4a', true],
  ['opus', false],
  ['wav', false],
])('keeps %s in OPFS when the tab is closed (on the page’s own thread: %s)', async (format, filtered) => {
  await suite.run(
    async ([name, constraints, filtered]) => {
      const filters = filtered ? [inPage.gain(-1)] : [];
      const recorder = await inWorker.record({ output: await privateFile(name), constraints, filters });
      while (recorder.duration < 4) await wait(20);
    },
    [`talk.${format}`, constraints, filtered],
  );
  await suite.page.close();
  await suite.open();
  await suite.run(async (name) => save('out', await (await privateFile(name)).getFile()), `talk.${format}`);
  expect(await expectTone('out', 440)).toBeGreaterThan(filtered ? 1.4 : 2.4);
});

it('finishes the file, and says why, when the device is lost', async () => {
  const [event, code, duration] = await suite.run(async (audio) => {
    const stream = await navigator.mediaDevices.getUserMedia({ audio });
    const output = await privateFile('lost.m4a');
    const recorder = await inWorker.record({ stream, output });
    while (recorder.duration < 1) await wait(20);
    stream.getTracks()[0].stop();
    stream.getTracks()[0].dispatchEvent(new Event('ended'));
    const { message } = await next(recorder, 'error');
    const { error, duration } = await recorder.stop();
    await save('out', await output.getFile());
    return [message, error.code, duration];
  }, constraints);
  expect([event, code]).toEqual([expect.stringMatching(/device was lost.* after 1\.\d s/), 'io']);
  expect(statedDuration('out')).toBeCloseTo(duration, 2);
  await expectTone('out', 440);
});

it('says that permission was denied, and leaves the output as it was', async () => {
  await suite.context.clearPermissions();
  await suite.context.grantPermissions([]);
  expect(
    await suite.run(async () => {
      const output = await privateFile('old.m4a');
      await new Blob(['old']).stream().pipeTo(await output.createWritable());
      return [await failureOf(inWorker.record({ output })), await (await output.getFile()).text()];
    }),
  ).toEqual([expect.stringMatching(/^io: The microphone could not be opened: permission was denied/), 'old']);
});
