import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as library from '../../src/index.js';
import { blocksOf, difference, joined, peakOf, processed, takeOutput } from '../support/blocks.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { framesOf, slice } from '../support/library.js';
import { music, noise, snr, sweep, synthesise } from '../support/signals.js';
import { envelopeError, impurity, spectralError } from '../support/spectra.js';

const { AudioProcessingPipeline, channelMap, channelMatrix, envelope, fade, gain, limiter } = library;
const { loudnessMeter, skipSilence, stretch, trimSilence } = library;

const byFfmpeg = async (sound, filter) =>
  ffmpegDecode(await ffmpegEncode(sound, 'out.wav', ['-af', filter, '-c:a', 'pcm_f32le']));
const scaled = ({ channels }, gainAt) =>
  channels.map((samples) => samples.map((sample, i) => sample * gainAt(i)));
const tones = (hertz, shape) =>
  synthesise(
    shape,
    (t) => hertz.reduce((sum, f) => sum + Math.sin(2 * Math.PI * f * t), 0) / (2 * hertz.length),
  );
/** At 8 kHz: loud for each `[from, to]` of frames, over a faint hiss. */
const bursts = (frames, spans, hiss = 1e-4) =>
  synthesise({ sampleRate: 8000, frames }, (t, channel) =>
    channel === 1 && spans.some(([from, to]) => Math.round(t * 8000) >= from && Math.round(t * 8000) < to)
      ? 0.5
      : hiss * Math.sin(9000 * t),
  );

async function measure(sound, lengths) {
  let loudness;
  await processed([loudnessMeter((result) => (loudness = result))], sound, lengths);
  return loudness;
}

const EVERY = {
  gain: gain(-3),
  envelope: envelope([
    { time: 0.1, gain: -20 },
    { time: 0.7, gain: 3 },
  ]),
  fade: fade({ fadeIn: 0.3, fadeOut: 0.41 }),
  speed: stretch({ speed: 1.37 }),
  slow: stretch({ speed: 0.25, pitch: 5 }),
  segments: stretch({
    speed: [
      { start: 0.2, speed: 4 },
      { start: 0.9, speed: 0.5 },
    ],
    pitch: -24,
  }),
  skipSilence: skipSilence({ keep: 0.05, threshold: -30 }),
  trimSilence: trimSilence({ keep: 0.01, threshold: -30 }),
  limiter: limiter({ ceiling: -18, truePeak: true }),
};

describe.each(Object.entries(EVERY))('%s', (_, processor) => {
  const shape = { sampleRate: 16000, frames: 25000 };
  const sound = { ...shape, channels: scaled(music(shape), (i) => (i % 7000 < 2500 ? 0.01 : 1)) };

  it('gives the same bits for any sizes of block', async () => {
    const whole = await processed([processor], sound);
    const lengths = fc.array(fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 9000 })), {
      minLength: 1,
    });
    const isSame = async (sizes) =>
      difference((await processed([processor], sound, sizes)).channels, whole.channels) === 0;
    await fc.assert(fc.asyncProperty(lengths, isSame), { seed: 6, numRuns: 15 });
  });

  it('takes NaN and infinite samples as 0', async () => {
    const withValues = (...values) => ({
      ...sound,
      channels: sound.channels.map((samples) => samples.map((sample, i) => values[i - 4000] ?? sample)),
    });
    const [got, wanted] = [
      await processed([processor], withValues(NaN, Infinity, -Infinity)),
      await processed([processor], withValues(0, 0, 0)),
    ];
    expect(difference(got.channels, wanted.channels)).toBe(0);
    expect((await processed([processor], withValues(3e38, -3e38))).channels[0].every(Number.isFinite)).toBe(
      true,
    );
  });

  it('makes nothing of nothing', async () => {
    expect(framesOf(await processed([processor], sweep({ frames: 0 })))).toBe(0);
  });
});

it.each([
  [() => gain(NaN), /gain is NaN/],
  [() => gain('3'), /gain is "3"/],
  [
    () =>
      envelope([
        { time: 2, gain: 0 },
        { time: 1, gain: 0 },
      ]),
    /in order/,
  ],
  [() => fade({ fadeIn: -1 }), /fadeIn is -1/],
  [() => fade({ in: 1 }), /fadeIn, fadeOut/],
  [() => stretch({ speed: 4.1 }), /speed is 4.1; expected a factor from 0.25 to 4/],
  [() => stretch({ pitch: -25 }), /pitch is -25/],
  [() => skipSilence({ threshold: 3 }), /threshold is 3/],
  [() => limiter({ ceiling: Infinity }), /ceiling/],
  [() => channelMap([-1]), /channel map/],
])('refuses a setting that is out of range (%#)', (create, message) => {
  expect(create).toThrow(
    expect.objectContaining({ code: 'invalid-option', message: expect.stringMatching(message) }),
  );
});

describe('gains and channels', () => {
  const sound = noise({ frames: 44100 });

  it('follows an envelope in straight lines of amplitude', async () => {
    const { channels } = await processed(
      [
        envelope([
          { time: 0.2, gain: -Infinity },
          { time: 0.6, gain: 6 },
        ]),
      ],
      sound,
    );
    const wanted = scaled(sound, (i) => 10 ** 0.3 * Math.min(1, Math.max(0, (i - 8820) / 17640)));
    expect(difference(channels, wanted)).toBeLessThan(2e-7);
  });

  it("fades as ffmpeg's afade does", async () => {
    const { channels } = await processed([fade({ fadeIn: 0.25, fadeOut: 0.5 }), gain(-6)], sound);
    const wanted = await byFfmpeg(sound, 'afade=in:d=0.25,afade=out:st=0.5:d=0.5,volume=-6dB');
    expect(difference(channels, wanted.channels)).toBeLessThan(2e-7);
  });

  it('maps channels, then mixes them', async () => {
    const [left, right] = sound.channels;
    const { channels } = await processed([channelMap([1, 1, 0]), channelMatrix([[0, 0.5, -1]])], sound);
    expect(difference(channels, [right.map((sample, i) => sample / 2 - left[i])])).toBeLessThan(1e-7);
    await expect(processed([channelMap([2])], sound)).rejects.toThrow(/channel in the map is 2/);
  });
});

describe('speed and pitch', () => {
  it('makes round(frames ÷ speed) frames of any sound', async () => {
    const settings = fc.record({
      sampleRate: fc.constantFrom(1000, 8000, 22050, 48000, 192000),
      channels: fc.integer({ min: 1, max: 3 }),
      frames: fc.oneof(fc.integer({ min: 1, max: 50 }), fc.integer({ min: 1, max: 12000 })),
      speed: fc.integer({ min: 25, max: 400 }).map((percent) => percent / 100),
      pitch: fc.oneof(fc.constant(0), fc.integer({ min: -24, max: 24 })),
    });
    const isExact = async ({ speed, pitch, ...shape }) => {
      const output = await processed([stretch({ speed, pitch })], noise(shape), [3001]);
      return framesOf(output) === Math.round(shape.frames / speed) && peakOf(output.channels[0]) < 2;
    };
    await fc.assert(fc.asyncProperty(settings, isExact), { seed: 2, numRuns: 120 });
  });

  it.each([
    [0.25, 0],
    [0.8, 0],
    [4, 0],
    [1, 24],
    [1, -24],
    [1, 0.5],
    [2, 12],
    [1.5, -7],
  ])('keeps a tone pure and level at speed %d and pitch %d, from end to end', async (speed, pitch) => {
    const { channels } = await processed(
      [stretch({ speed, pitch })],
      tones([440], { channels: 1, frames: 44100 * Math.ceil(speed) }),
    );
    expect(impurity(channels[0], 44100, [440 * 2 ** (pitch / 12)])).toBeLessThan(-50);
    for (let at = 0; at + 1000 <= channels[0].length; at += 1000)
      expect(Math.abs(peakOf(channels[0].subarray(at, at + 1000)) - 0.5)).toBeLessThan(0.06);
  });

  it.each([0.5, 1.5])(
    "keeps a chord steady, and a melody about as well as ffmpeg's atempo, at speed %d",
    async (speed) => {
      const triad = [261.6, 329.6, 392];
      const chord = tones(triad, { channels: 1, frames: 88200 });
      expect(impurity((await processed([stretch({ speed })], chord)).channels[0], 44100, triad)).toBeLessThan(
        -40,
      );
      const sound = music({ channels: 1, frames: 3 * 44100 });
      const [ours, theirs] = [
        await processed([stretch({ speed })], sound),
        await byFfmpeg(sound, `atempo=${speed}`),
      ];
      for (const error of [spectralError, envelopeError])
        expect(error(sound.channels[0], ours.channels[0], speed)).toBeLessThan(
          error(sound.channels[0], theirs.channels[0], speed) + 2,
        );
    },
  );

  it('plays each click once and on time, as the speed changes', async () => {
    const clicks = synthesise({ channels: 1, frames: 4 * 44100 }, () => 0);
    for (const second of [0.5, 1.5, 2.5, 3.5]) clicks.channels[0][second * 44100] = 1;
    const {
      channels: [samples],
    } = await processed(
      [
        stretch({
          speed: [
            { start: 1, speed: 0.5 },
            { start: 3, speed: 2 },
          ],
        }),
      ],
      clicks,
    );
    expect(samples.length).toBe(5.5 * 44100);
    const heard = [...samples.keys()].filter((i) => Math.abs(samples[i]) > 0.05);
    expect(heard.map((i) => +(i / 44100).toFixed(2))).toEqual([0.5, 2, 4, 5.25]);
    expect(Math.min(...heard.map((i) => samples[i]))).toBeGreaterThan(0.95);
  });

  it('keeps the channels in their relation', async () => {
    const [mono] = music({ channels: 1 }).channels;
    const sound = {
      sampleRate: 44100,
      channels: [mono, mono.map((sample) => -sample / 2), new Float32Array(mono.length)],
    };
    const { channels } = await processed([stretch({ speed: 0.7 })], sound);
    expect(snr([channels[0].map((sample) => -sample / 2)], [channels[1]])).toBeGreaterThan(100);
    expect(peakOf(channels[2])).toBe(0);
  });
});

describe('silence', () => {
  it('is shortened to `keep`, and the sound is untouched', async () => {
    const sound = bursts(30000, [
      [5000, 6000],
      [7600, 8000],
      [20000, 21000],
    ]);
    const { channels } = await processed([skipSilence()], sound);
    const wanted = joined(
      [
        [0, 800],
        [4200, 8800],
        [19200, 21800],
        [29200, 30000],
      ].map(([from, to]) => ({ channels: slice(sound, from, to) })),
    );
    expect(difference(channels, wanted)).toBeLessThanOrEqual(1e-4);
  });

  it.each([0, 1e-4])('is trimmed from the ends only, to the sample, with a hiss of %d', async (hiss) => {
    const sound = bursts(
      30000,
      [
        [5001, 6000],
        [20000, 21003],
      ],
      hiss,
    );
    expect(
      difference((await processed([trimSilence()], sound, [999])).channels, slice(sound, 5001, 21003)),
    ).toBe(0);
    expect(
      difference(
        (await processed([trimSilence({ keep: 0.1 })], sound, [999])).channels,
        slice(sound, 4201, 21803),
      ),
    ).toBe(0);
  });
});

describe('the limiter', () => {
  it('holds every sample under the ceiling, with no delay, and leaves the rest bit for bit', async () => {
    const sound = synthesise(
      { frames: 3 * 44100 },
      (t) => (t < 0.01 || (t > 1.5 && t < 1.6) ? 4 : 0.5) * Math.cos(2000 * t),
    );
    const limited = await processed([limiter({ ceiling: -1 })], sound);
    expect(peakOf(limited.channels[0])).toBeCloseTo(10 ** -0.05, 6);
    for (const [from, to] of [
      [44100, 65000],
      [120000, 132300],
    ])
      expect(difference(slice(limited, from, to), slice(sound, from, to))).toBe(0);
  });

  it('does not distort a low note', async () => {
    const { channels } = await processed([gain(18), limiter()], tones([40], { frames: 88200 }));
    expect(impurity(channels[0], 44100, [40])).toBeLessThan(-55);
  });

  it('holds true peaks too', async () => {
    const limited = await processed([gain(12), limiter({ ceiling: -1, truePeak: true })], noise());
    expect(Math.abs((await measure(limited)).truePeak + 1)).toBeLessThan(0.05);
  });
});

describe('loudness, on the signals of EBU Tech 3341 and 3342', () => {
  const steps = (levels, sampleRate = 48000) => {
    const ends = levels.map((_, index) =>
      levels.slice(0, index + 1).reduce((sum, [, seconds]) => sum + seconds, 0),
    );
    const levelAt = (t) => levels[ends.findIndex((end) => t < end)][0];
    return synthesise(
      { sampleRate, frames: sampleRate * ends.at(-1) },
      (t) => 10 ** (levelAt(t) / 20) * Math.sin(2000 * Math.PI * t),
    );
  };

  it.each([48000, 44100, 16000, 96000])('reads a tone at -23 dBFS as -23 LUFS at %d Hz', async (rate) => {
    expect(Math.abs((await measure(steps([[-23, 3]], rate))).integrated + 23)).toBeLessThan(0.1);
  });

  it('gates quiet passages', async () => {
    const { integrated } = await measure(
      steps([
        [-72, 3],
        [-36, 3],
        [-23, 30],
        [-36, 3],
        [-72, 3],
      ]),
    );
    expect(Math.abs(integrated + 23)).toBeLessThan(0.1);
  });

  it('measures the range', async () => {
    expect(
      (
        await measure(
          steps(
            [
              [-20, 20],
              [-30, 20],
            ],
            16000,
          ),
        )
      ).range,
    ).toBeCloseTo(10, 1);
  });

  it.each([
    [4, 45],
    [6, 60],
    [8, 67.5],
  ])('finds the peak between the samples of a tone at 1/%d of the rate', async (period, degrees) => {
    const sound = synthesise(
      { sampleRate: 48000 },
      (t) => 0.5 * Math.sin((2 * Math.PI * 48000 * t) / period + (degrees * Math.PI) / 180),
    );
    expect(Math.abs((await measure(sound)).truePeak + 6.02)).toBeLessThan(0.05);
  });

  it('is the same for any blocks, and -Infinity for silence', async () => {
    const sound = music({ channels: 5, frames: 60000 });
    expect(await measure(sound, [1, 4410, 17, 999])).toEqual(await measure(sound));
    expect(await measure(synthesise({}, () => 0))).toEqual({
      integrated: -Infinity,
      range: 0,
      truePeak: -Infinity,
    });
  });
});

describe('AudioProcessingPipeline', () => {
  const format = { sampleRate: 44100, channels: 2 };
  const invert = {
    configure: () => ({
      process(block) {
        for (const samples of block.channels) samples.forEach((sample, i) => (samples[i] = -sample));
        return [block];
      },
    }),
  };

  it("runs the caller's own processor, and leaves the input alone", async () => {
    const sound = sweep();
    expect(
      difference(
        (await processed([invert], sound)).channels,
        scaled(sweep(), () => -1),
      ),
    ).toBe(0);
    expect(difference(sound.channels, sweep().channels)).toBe(0);
  });

  it('skips processors that would change nothing', async () => {
    const pipeline = new AudioProcessingPipeline([
      gain(0),
      stretch({ speed: 1 }),
      fade({}),
      channelMap([0, 1]),
    ]);
    expect(await pipeline.configure(format)).toEqual(format);
    expect(pipeline.isOperational).toBe(false);
  });

  it('drains the old stream when it is configured anew', async () => {
    const pipeline = new AudioProcessingPipeline([stretch({ speed: 2 })]);
    await pipeline.configure(format);
    pipeline.queueInput(sweep({ frames: 1000 }));
    expect(await pipeline.configure({ sampleRate: 8000, channels: 1 }, [channelMap([0, 0, 0])])).toEqual({
      sampleRate: 8000,
      channels: 3,
    });
    expect(() => pipeline.queueInput(sweep())).toThrow(/8000 Hz/);
    pipeline.queueInput(sweep({ sampleRate: 8000, channels: 1, frames: 30 }));
    pipeline.queueEndOfStream();
    expect(pipeline.isEnded).toBe(false);
    const blocks = takeOutput(pipeline);
    expect(
      [44100, 8000].map((rate) => joined(blocks.filter(({ sampleRate }) => sampleRate === rate))[0].length),
    ).toEqual([500, 30]);
    expect(pipeline.isEnded).toBe(true);
  });

  it('forgets all on flush, and its format on reset', async () => {
    const pipeline = new AudioProcessingPipeline([EVERY.speed]);
    await pipeline.configure(format);
    pipeline.queueInput(noise());
    await pipeline.flush();
    for (const block of blocksOf(sweep())) pipeline.queueInput(block);
    pipeline.queueEndOfStream();
    expect(difference(joined(takeOutput(pipeline)), (await processed([EVERY.speed], sweep())).channels)).toBe(
      0,
    );
    pipeline.reset();
    expect(() => pipeline.queueInput(sweep())).toThrow(/configure/);
  });

  it('names a processor that breaks its contract', async () => {
    const giving = (result) => processed([gain(1), { configure: () => ({ process: result }) }], sweep());
    await expect(giving((block) => block)).rejects.toThrow(/filter 1 must return its blocks/);
    await expect(giving((block) => [{ ...block, sampleRate: 8000 }])).rejects.toThrow(/filter 1 must give/);
  });
});
