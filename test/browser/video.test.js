import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { probe } from '../../src/node/index.js';
import { browserSuite } from '../support/browser.js';
import { leastPsnr, makeWithFfmpeg, pixelAt, psnr, readSound, readVideo } from '../support/pictures.js';
import { SHARED } from '../support/system.js';

const suite = browserSuite(() => ['--use-fake-device-for-media-stream']);
const { pathOf, put } = suite;
const X264 = ['-c:v', 'libx264', '-crf', 12, '-g', 10, '-bf', 2, '-b_strategy', 0, '-pix_fmt', 'yuv420p'];
const TAGGED = ['-colorspace', 'smpte170m', '-color_primaries', 'smpte170m', '-color_trc', 'bt709'];
/** The picture flashes, and the sound clicks, at 1.5 s. */
const FLASH = "testsrc2=s=320x180:r=10:d=3,gblur=sigma=2,drawbox=c=white:t=fill:enable='eq(n,15)'";
const CLICK = "aevalsrc='between(t,1.5,1.6)*0.8*sin(2*PI*1000*t)':s=48000:d=3";

beforeAll(() => {
  const clip = pathOf('clip.mp4');
  makeWithFfmpeg('-f', 'lavfi', '-i', FLASH, '-f', 'lavfi', '-i', CLICK, ...X264, ...TAGGED, clip);
  for (const name of ['clip.ts', 'clip.mkv']) makeWithFfmpeg('-i', clip, '-c', 'copy', pathOf(name));
  makeWithFfmpeg('-i', clip, '-c', 'copy', '-metadata:s:v', 'rotate=90', pathOf('turned.mp4'));
  makeWithFfmpeg(
    '-i',
    clip,
    '-vf',
    "select='not(between(n,3,8))'",
    '-fps_mode',
    'vfr',
    ...X264,
    pathOf('uneven.mp4'),
  );
  makeWithFfmpeg('-i', clip, '-vf', 'scale=160:180,setsar=2', ...X264, pathOf('squeezed.mp4'));
  makeWithFfmpeg('-i', clip, '-t', 0.3, ...X264, ...TAGGED, '-an', pathOf('short.mp4'));
  makeWithFfmpeg('-i', clip, '-vn', pathOf('click.wav'));
  makeWithFfmpeg('-f', 'lavfi', '-i', 'color=red:s=40x20', '-frames:v', 1, pathOf('red.png'));
  // Not from the clip, whose primaries a browser would convert and ffmpeg would not.
  makeWithFfmpeg('-f', 'lavfi', '-i', FLASH, '-frames:v', 1, pathOf('first.png'));
});

/** Converts in a worker. An `image` or a `still` that is a file's name stands for the file. */
const convert = (name, options) =>
  suite.run(
    async ([name, options]) => {
      const { video } = options;
      for (const filter of video.filters ?? []) filter.image &&= await load(filter.image);
      if (video.still?.endsWith('.png')) video.still = await load(video.still);
      const { blob, warnings, duration, tracks } = await inWorker.convert(await load(name), {
        format: 'mp4',
        ...options,
      });
      await save('out', blob);
      return { warnings, duration, actions: tracks.map(({ action }) => action) };
    },
    [name, options],
  );
const output = (options) => readVideo(pathOf('out'), options);

function expectInSync({ frames, times }, seconds) {
  const flash = frames.findIndex((frame) => frame.every((level) => level > 200));
  const click = readSound(pathOf('out')).findIndex((sample) => Math.abs(sample) > 0.3) / 48000;
  expect(Math.abs(times[flash] - click)).toBeLessThan(0.012);
  expect(Math.abs(times[flash] - seconds)).toBeLessThan(0.03);
}

it.each([
  ['h264', 'mp4'],
  ['vp9', 'mp4'],
  ['av1', 'mp4'],
  ['vp8', 'webm'],
  ['vp9', 'webm'],
  ['av1', 'webm'],
])('resizes to %s in %s, in step with the sound', async (codec, format) => {
  const { warnings, actions } = await convert('clip.mp4', {
    format,
    video: { codec, width: 160, bitrate: '1M', keyFrameInterval: 1 },
  });
  const got = output();
  expect([warnings, actions]).toEqual([[], ['transcoded', format === 'mp4' ? 'copied' : 'transcoded']]);
  expect(got).toMatchObject({
    codec,
    width: 160,
    height: 90,
    frames: { length: 30 },
    keys: expect.arrayContaining([0, 10, 20]),
  });
  expect(
    leastPsnr(readVideo(pathOf('clip.mp4'), { filter: 'scale=160:90' }).frames, got.frames),
  ).toBeGreaterThan(30);
  expectInSync(got, 1.5);
  await put('again', suite.take('out'));
  await convert('again', { video: { bitrate: '1M' } });
  expect(leastPsnr(got.frames, output().frames)).toBeGreaterThan(30);
});

it.each(['clip.mp4', 'clip.ts', 'clip.mkv'])(
  'trims %s to the frame, between key frames and through B-frames',
  async (name) => {
    // These two start with the sound's priming.
    const late = name === 'clip.mp4' ? 0 : 1024 / 48000;
    await convert(name, { start: 1.3 + late, end: 2.2 + late, video: { bitrate: '2M' } });
    const got = output();
    expect(got.frames).toHaveLength(9);
    expect(leastPsnr(readVideo(pathOf('clip.mp4')).frames.slice(13), got.frames)).toBeGreaterThan(35);
    expectInSync(got, 0.2);
  },
);

it.each([
  ['turned.mp4', 90, 160],
  ['squeezed.mp4', 284, 160],
])('shows %s as a player does', async (name, width, height) => {
  await convert(name, { video: { height, bitrate: '2M' } });
  const got = output({ bytes: 3 });
  expect([got.width, got.height]).toEqual([width, height]);
  expect(
    leastPsnr(readVideo(pathOf(name), { filter: `scale=${width}:${height}`, bytes: 3 }).frames, got.frames),
  ).toBeGreaterThan(27);
});

it('keeps uneven frame times, or evens them, or follows a speed', async () => {
  await convert('uneven.mp4', { video: {} });
  expect(output().times).toEqual(readVideo(pathOf('uneven.mp4')).times);
  for (const frameRate of [4, 24]) {
    await convert('uneven.mp4', { video: { frameRate } });
    expect(output().times).toEqual(
      Array.from({ length: 3 * frameRate }, (_, n) => expect.closeTo(n / frameRate, 4)),
    );
    expectInSync(output(), 1.5);
  }
  expect((await convert('clip.mp4', { speed: 1.5, video: {} })).duration).toBeCloseTo(2, 2);
  expect(output().frames).toHaveLength(20);
});

describe('filters', () => {
  const rgb = (expression) => `format=rgb24,lutrgb=r='${expression}':g='${expression}':b='${expression}'`;
  it.each([
    [[{ type: 'crop', x: 20, y: 40, width: 200, height: 100 }], 'crop=200:100:20:40'],
    [[{ type: 'rotate', degrees: 90 }, { type: 'mirror' }], 'transpose=clock,hflip'],
    [
      [
        { type: 'mirror', vertical: true },
        { type: 'scale', width: 128 },
      ],
      'vflip,scale=128:72',
    ],
    [[{ type: 'scale', width: 180, height: 180, fit: 'cover' }], 'crop=180:180'],
    [[{ type: 'scale', width: 320, height: 320, background: 'blue' }], 'pad=320:320:0:70:blue'],
    [[{ type: 'pad', left: 10, bottom: 30, background: '#f00' }], 'pad=330:210:10:0:red'],
    [
      [{ type: 'place', x: 0.25, y: 0.25, scale: 0.5, rotation: 180 }],
      'scale=160:90,hflip,vflip,pad=320:180',
    ],
    [[{ type: 'color', brightness: 0.5 }], rgb('val/2')],
    [[{ type: 'color', contrast: 0.5 }], rgb('val/2+64')],
    [
      [{ type: 'color', hue: 180 }],
      'format=rgb24,colorchannelmixer=-.574:1.43:.144:0:.426:.43:.144:0:.426:1.43:-.856',
    ],
    [
      [{ type: 'greyscale' }],
      'format=rgb24,colorchannelmixer=.213:.715:.072:0:.213:.715:.072:0:.213:.715:.072',
    ],
    [[{ type: 'blur', radius: 8 }], 'gblur=sigma=8:steps=6:sigmaV=8,format=rgb24'],
    [
      [
        {
          type: 'shader',
          source: 'uniform float top; vec4 effect(vec2 uv) { return top - texture(frame, uv); }',
          uniforms: { top: 1 },
        },
      ],
      rgb('255-val'),
    ],
  ])('%j is as ffmpeg has it', async (filters, filter) => {
    await convert('short.mp4', { video: { filters, bitrate: '4M' } });
    const wanted = readVideo(pathOf('short.mp4'), { filter: `format=rgb24,${filter}`, bytes: 3 });
    const got = output({ bytes: 3 });
    expect([got.width, got.height]).toEqual([wanted.width, wanted.height]);
    expect(leastPsnr(wanted.frames, got.frames)).toBeGreaterThan(26);
  });

  const near = (color) => color.map((level) => expect.toSatisfy((got) => Math.abs(got - level) < 24));

  it('moves and fades a watermark', async () => {
    const ramp = (from, to) => [
      { time: 0, value: from },
      { time: 2, value: to },
    ];
    const mark = {
      type: 'watermark',
      image: 'red.png',
      margin: 0,
      x: ramp(0, 1),
      y: 0,
      opacity: ramp(1, 0.5),
    };
    await convert('click.wav', {
      video: { still: 'blue', width: 320, frameRate: 10, bitrate: '1M', filters: [mark] },
    });
    const got = output({ bytes: 3 });
    const seen = [
      [0, 20, 10],
      [0, 60, 10],
      [0, 20, 40],
      [10, 160, 10],
      [25, 300, 10],
      [25, 20, 10],
    ].map((at) => pixelAt(got, ...at));
    expect(seen).toEqual(
      [
        [255, 0, 0],
        [0, 0, 255],
        [0, 0, 255],
        [191, 0, 64],
        [128, 0, 128],
        [0, 0, 255],
      ].map(near),
    );
  });

  it("writes text in the corner, and runs the caller's canvas function between passes", async () => {
    await suite.run(async () => {
      const draw = (context, seconds) =>
        Object.assign(context, { fillStyle: seconds < 1 ? 'lime' : 'red' }).fillRect(0, 0, 40, 40);
      const filters = [
        { type: 'canvas', draw },
        { type: 'mirror' },
        { type: 'watermark', text: '<b>HELLO</b>', size: 0.2 },
      ];
      await save(
        'out',
        (
          await inWorker.convert(await load('click.wav'), {
            format: 'mp4',
            video: { still: 'black', width: 320, filters },
          })
        ).blob,
      );
    });
    const got = output({ bytes: 3 });
    expect([pixelAt(got, 0, 300, 20), pixelAt(got, 60, 300, 20)]).toEqual(
      [
        [0, 255, 0],
        [255, 0, 0],
      ].map(near),
    );
    const lit = (filter) => output({ filter }).frames[0].filter((level) => level > 200).length;
    expect([lit('crop=240:46:80:134') > 400, lit('crop=270:130:0:0')]).toEqual([true, 0]);
  });
});

it('shows a still for as long as the sound lasts', async () => {
  await convert('click.wav', { start: 0.25, end: 3, video: { still: 'first.png', bitrate: '2M' } });
  expect((await probe(pathOf('out'))).tracks.map(({ type, duration }) => [type, duration])).toEqual([
    ['audio', 2.75],
    ['video', 2.75],
  ]);
  expect(
    psnr(readVideo(pathOf('first.png'), { bytes: 3 }).frames[0], output({ bytes: 3 }).frames.at(-1)),
  ).toBeGreaterThan(28);
});

it('takes thumbnails and a filmstrip of the frames at the given times', async () => {
  const strip = await suite.run(async () => {
    const file = await load('turned.mp4');
    const all = await video.thumbnails(file, { times: [2.25, 0, 99], width: 90, type: 'image/png' });
    for (const [index, { blob }] of all.entries()) await save(`${index}.png`, blob);
    const { blob, ...strip } = await video.filmstrip(file, {
      count: 5,
      columns: 3,
      height: 160,
      type: 'image/png',
    });
    await save('strip.png', blob);
    return strip;
  });
  const { frames } = readVideo(pathOf('turned.mp4'), { filter: 'scale=90:160' });
  const nearest = (name, filter) => {
    const scores = frames.map((frame) => psnr(frame, readOnce(name, filter)));
    return scores.indexOf(Math.max(...scores));
  };
  const read = new Map();
  const readOnce = (name, filter) =>
    read.get(name) ?? read.set(name, readVideo(pathOf(name), { filter }).frames[0]).get(name);
  expect([
    nearest('0.png'),
    nearest('1.png'),
    nearest('2.png'),
    nearest('strip.png', 'crop=90:160:90:160'),
  ]).toEqual([22, 0, 29, 27]);
  expect(strip).toEqual({ times: [0.3, 0.9, 1.5, 2.1, 2.7], columns: 3, width: 90, height: 160 });
});

describe('slow motion', () => {
  const flatten = async (name) => {
    await put('in', readFileSync(`${SHARED}/corpus/video/${name}`));
    return convert('in', { video: { flattenSlowMotion: true } });
  };

  it("follows Samsung's segments", async () => {
    // Captured at 240 frames a second; 88 to 879 ms is slowed by 2, and 1255 to 1970 ms by 8.
    const lengthOf = (seconds) => (seconds - 0.791 - 0.715) / 8 + 0.791 / 4 + 0.715;
    await flatten('sample_sef_slow_motion.mp4');
    const [before, after] = [await probe(pathOf('in')), await probe(pathOf('out'))];
    expect(after.tracks.map(({ duration }) => duration)).toEqual(
      before.tracks.map(({ duration }) => expect.closeTo(lengthOf(duration), 2)),
    );
    expect([output().frames.length, after.metadata.captureRate]).toEqual([30, undefined]);
  });

  it("goes by Android's capture rate, with the pitch following", async () => {
    const sources = ['testsrc2=s=64x48:r=30:d=4', 'sine=200:r=12000:d=4'].flatMap((source) => [
      '-f',
      'lavfi',
      '-i',
      source,
    ]);
    makeWithFfmpeg(
      ...sources,
      ...X264,
      '-movflags',
      'use_metadata_tags',
      '-metadata',
      'com.android.capture.fps=120',
      pathOf('slow.mp4'),
    );
    expect((await convert('slow.mp4', { video: { flattenSlowMotion: true } })).duration).toBeCloseTo(1, 3);
    const sound = readSound(pathOf('out')).subarray(12000, 36000);
    const cycles = sound.filter((sample, at) => sample >= 0 && sound[at - 1] < 0).length;
    expect([output().frames.length, Math.abs(cycles - 400) <= 1]).toEqual([30, true]);
    expect((await flatten('sample_android_slow_motion.mp4')).duration).toBeCloseTo(0.525 / 8, 1);
  });
});

it('closes every frame and holds few, in a long clip, a cancelled job and a failed one', async () => {
  makeWithFfmpeg('-stream_loop', 99, '-i', pathOf('clip.mp4'), '-c', 'copy', pathOf('long.mp4'));
  const { made, most, open, failures } = await suite.run(async () => {
    const [live, counts] = [new Set(), { made: 0, most: 0 }];
    const note = (frame) => (
      counts.made++,
      (counts.most = Math.max(counts.most, live.add(frame).size)),
      frame
    );
    const { clone, close } = VideoFrame.prototype;
    VideoFrame.prototype.clone = function () {
      return note(clone.call(this));
    };
    VideoFrame.prototype.close = function () {
      live.delete(this);
      close.call(this);
    };
    globalThis.VideoFrame = new Proxy(VideoFrame, { construct: (Real, args) => note(new Real(...args)) });
    globalThis.VideoDecoder = new Proxy(VideoDecoder, {
      construct: (Real, [init]) => new Real({ ...init, output: (frame) => init.output(note(frame)) }),
    });
    const run = async (video, options) =>
      failureOf(inPage.convert(await load('long.mp4'), { format: 'mp4', video, ...options }));
    const controller = new AbortController();
    const failures = [
      await run({ width: 64 }),
      await run(
        { filters: [{ type: 'mirror' }] },
        { signal: controller.signal, onProgress: (share) => share > 0 && controller.abort('stop') },
      ),
      await run({ filters: [{ type: 'canvas', draw: (_, seconds) => seconds > 1 && null.draw }] }),
    ];
    await wait(200);
    return { ...counts, open: live.size, failures };
  });
  expect(failures).toEqual(['no failure', 'stop', expect.stringMatching(/^TypeError/)]);
  expect([made > 3000, most < 20, open]).toEqual([true, true, 0]);
});

it('keeps going past damaged pictures', async () => {
  const bytes = suite.take('clip.mp4');
  await put('damaged.mp4', bytes.fill(0xff, bytes.length >> 1, (bytes.length >> 1) + 9000));
  const { warnings, duration } = await convert('damaged.mp4', { video: { bitrate: '2M' } });
  expect([warnings.join(), duration]).toEqual([expect.stringMatching(/could not be decoded/), 3]);
  expect(psnr(readVideo(pathOf('clip.mp4')).frames.at(-1), output().frames.at(-1))).toBeGreaterThan(35);
});

it('names what is wrong', async () => {
  makeWithFfmpeg('-i', pathOf('short.mp4'), '-c:v', 'mpeg4', pathOf('mpeg4.mp4'));
  const failures = await suite.run(async () => {
    const attempt = async (video, format = 'mp4', name = 'short.mp4') =>
      failureOf(inPage.convert(await load(name), { format, video }));
    return [
      await attempt({}, 'mp4', 'mpeg4.mp4'),
      await attempt({ codec: 'h264' }, 'webm'),
      await attempt({ width: 101 }),
      await attempt({ filters: [{ type: 'crop', width: 400, height: 10 }] }),
      await attempt({ filters: [{ type: 'shader', source: 'vec4 effect(' }] }),
      await attempt({ filters: [{ type: 'blur', radios: 2 }] }),
      await attempt({ still: 'blurple' }, 'mp4', 'click.wav'),
    ];
  });
  const wanted = [
    /^unsupported.*decode its mpeg4.*copied/,
    /webm cannot hold h264/,
    /even/,
    /leaves the frame/,
    /does not compile/,
    /radios/,
    /blurple/,
  ];
  expect(failures).toEqual(wanted.map((pattern) => expect.stringMatching(pattern)));
});

describe('recording', () => {
  it('takes the camera with its sound', async () => {
    const duration = await suite.run(async () => {
      const recorder = await inWorker.record({ video: { width: 320, height: 240 } });
      await wait(1200);
      recorder.pause();
      await wait(700);
      recorder.resume();
      await wait(800);
      await save('out', (await recorder.stop()).blob);
      return recorder.duration;
    });
    const { tracks } = await probe(pathOf('out'));
    expect(tracks.map(({ codec }) => codec)).toEqual(['h264', 'aac']);
    for (const track of tracks) expect(Math.abs(track.duration - duration)).toBeLessThan(0.3);
    expect([output().width, output().frames.length > 10]).toEqual([320, true]);
  });

  it.each([true, false])('takes a canvas that rests (with a track processor: %s)', async (hasProcessor) => {
    await suite.run(async (hasProcessor) => {
      if (!hasProcessor) delete globalThis.MediaStreamTrackProcessor;
      const canvas = document.body.appendChild(
        Object.assign(document.createElement('canvas'), { width: 64, height: 48 }),
      );
      const paint = (fillStyle) =>
        Object.assign(canvas.getContext('2d'), { fillStyle }).fillRect(0, 0, 64, 48);
      paint('red');
      const recorder = await inWorker.record({ stream: canvas.captureStream(), format: 'webm', video: {} });
      for (const color of ['red', 'red', 'blue']) {
        paint(color);
        await wait(600);
      }
      await save('out', (await recorder.stop()).blob);
    }, hasProcessor);
    const got = output({ bytes: 3 });
    const turn = got.frames.findIndex((_, index) => pixelAt(got, index, 30, 20)[2] > 200);
    expect([pixelAt(got, 0, 30, 20)[0] > 200, got.times[turn] > 1.1]).toEqual([true, true]);
  });
});
