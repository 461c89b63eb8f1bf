import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PCM_CODECS, pcmLayout } from '../../src/bitstream/pcm-codec.js';
import { pcmCodecs } from '../../src/codecs/pcm/codec.js';
import { PacketColumns } from '../../src/pipeline/packets.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { noise, random, synthesise } from '../support/signals.js';
import { joinBlocks, runDecoder, runEncoder, testContext } from '../support/stages.js';

const codec = (name) => pcmCodecs.find((candidate) => candidate.name === name);
const trackOf = (channels) => ({ type: 'audio', sampleRate: 8000, timescale: 8000, channels });
const bytesOf = (samples) => Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);

const decode = async (name, data, channels) =>
  runDecoder(await codec(name).createDecoder(), trackOf(channels), [{ data, time: 0, duration: 0 }]);

async function encode(name, sound, options = {}, blockFrames) {
  const result = await runEncoder(await codec(name).createEncoder(options), sound, { blockFrames });
  return { ...result, data: Buffer.concat(result.packets.map(({ data }) => data)) };
}

function roundToEven(value) {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 ? rounded - 1 : rounded;
}

function scalarEncode({ encoding, bytes, bigEndian }, { channels }) {
  const data = Buffer.alloc(channels.length * channels[0].length * bytes);
  const order = bigEndian ? 'BE' : 'LE';
  const scale = 2 ** (8 * bytes - 1);
  for (let i = 0; i < data.length / bytes; i++) {
    const sample = channels[i % channels.length][Math.floor(i / channels.length)];
    const integer = Math.max(-scale, Math.min(scale - 1, roundToEven(sample * scale || 0)));
    if (encoding === 'f') data[`write${bytes === 4 ? 'Float' : 'Double'}${order}`](sample, i * bytes);
    else if (encoding === 'u') data[i] = integer + 128;
    else data[`writeInt${order}`](integer, i * bytes, bytes);
  }
  return data;
}

function scalarDecode({ encoding, bytes, bigEndian }, data, count) {
  const order = bigEndian ? 'BE' : 'LE';
  const read = (at) => {
    if (encoding === 'f') return data[`read${bytes === 4 ? 'Float' : 'Double'}${order}`](at);
    return (encoding === 'u' ? data[at] - 128 : data[`readInt${order}`](at, bytes)) / 2 ** (8 * bytes - 1);
  };
  return Array.from({ length: count }, (_, channel) =>
    Float32Array.from({ length: data.length / bytes / count }, (_, i) => read((i * count + channel) * bytes)),
  );
}

describe.each(PCM_CODECS.filter((name) => !name.endsWith('law')))('%s', (name) => {
  const layout = pcmLayout(name);

  it('agrees with scalar conversion both ways, for any channel count and length', async () => {
    const channelCounts = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 64 }));
    const lengths = fc.integer({ min: 1, max: 150 });
    const property = fc.asyncProperty(channelCounts, lengths, async (channels, frames) => {
      const sound = noise({ channels, frames }, frames, 1.2);
      const { data } = await encode(name, sound);
      expect(data.equals(scalarEncode(layout, sound))).toBe(true);
      const decoded = (await decode(name, data, channels)).channels;
      const wanted = scalarDecode(layout, data, channels);
      expect(Buffer.concat(decoded.map(bytesOf)).equals(Buffer.concat(wanted.map(bytesOf)))).toBe(true);
    });
    await fc.assert(property, {
      seed: 1,
      numRuns: 30,
      examples: [
        [1, 5],
        [2, 9001],
        [3, 33],
        [64, 2100],
      ],
    });
  });

  it('rounds ties to even, clips integers but not floats, and writes NaN as silence', async () => {
    const step = 2 ** (1 - 8 * Math.min(layout.bytes, 4));
    const edges = [0, 1, -1, 1 - 2 ** -24, 3, -3, 1e30, Infinity, -Infinity];
    const ties = [0.5, 1.5, 2.5, -0.5, -1.5].map((steps) => steps * step);
    const samples = Float32Array.from([...edges, ...ties, ...(layout.encoding === 'f' ? [] : [NaN])]);
    const sound = { sampleRate: 8000, channels: [samples] };
    expect((await encode(name, sound)).data).toEqual(scalarEncode(layout, sound));
  });
});

describe('the PCM decoder', () => {
  it.each(['alaw', 'mulaw'])('expands every %s code as ffmpeg does', async (law) => {
    const data = Uint8Array.from({ length: 768 }, (_, i) => i);
    const { channels } = await ffmpegDecode(data, ['-f', law, '-ar', 8000, '-ac', 3]);
    expect((await decode(`pcm-${law}`, data, 3)).channels).toEqual(channels);
  });

  it('skips the gaps between packets, and a partial frame', async () => {
    const next = random(3);
    const data = Buffer.from(Array.from({ length: 80_000 }, () => next() * 256));
    const columns = new PacketColumns(4);
    columns.offset.set([3, 15, 100, 60_001]);
    columns.size.set([12, 8, 59_901, 6000]);
    const decoder = await codec('pcm-s24be').createDecoder();
    await decoder.open(trackOf(2), testContext());
    const { channels } = await joinBlocks(decoder.decode(columns.batch(data, 4)));
    const kept = Buffer.concat([
      data.subarray(3, 21),
      data.subarray(100, 59_998),
      data.subarray(60_001, 66_001),
    ]);
    expect(channels).toEqual(scalarDecode(pcmLayout('pcm-s24be'), kept, 2));
  });

  it.each([0, 1025])('refuses %i channels', async (channels) => {
    await expect(decode('pcm-u8', new Uint8Array(1), channels)).rejects.toMatchObject({ code: 'limit' });
  });
});

describe('the PCM encoder', () => {
  it('describes its track', async () => {
    const { track } = await encode('pcm-s24le', noise({ sampleRate: 48000, frames: 100 }));
    expect(track).toMatchObject({
      codec: 'pcm-s24le',
      timescale: 48000,
      bitDepth: 24,
      bitrate: 2304000,
      duration: 100,
    });
  });

  it('gives the same packets, dithered, however its input is cut', async () => {
    const sound = noise({ frames: 70_000 });
    const whole = await encode('pcm-s16le', sound, { dither: true }, 70_000);
    const cut = await encode('pcm-s16le', sound, { dither: true }, 37);
    expect(cut.data.equals(whole.data)).toBe(true);
    expect(cut.packets.map(({ time }) => time)).toEqual([0, 32768, 65536]);
  });

  it.each([
    ['pcm-u8', 0.3],
    ['pcm-s16le', 0],
    ['pcm-s16le', 100.5],
    ['pcm-s24le', 2 ** 22 + 0.5],
  ])(
    'dithers %s at %f steps with white error of no bias and a quarter step of power',
    async (name, level) => {
      const layout = pcmLayout(name);
      const scale = 2 ** (8 * layout.bytes - 1);
      const { data } = await encode(
        name,
        synthesise({ frames: 50_000 }, () => level / scale),
        { dither: true },
      );
      const [left, right] = scalarDecode(layout, data, 2).map((row) =>
        Array.from(row, (x) => x * scale - level),
      );
      const mean = (term) => left.reduce((sum, error, i) => sum + term(error, i), 0) / left.length;
      expect(Math.abs(mean((error) => error))).toBeLessThan(0.01);
      expect(Math.abs(mean((error) => error ** 2) - 0.25)).toBeLessThan(0.01);
      expect(Math.abs(mean((error, i) => error * (left[i + 1] ?? 0)))).toBeLessThan(0.005);
      expect(Math.abs(mean((error, i) => error * right[i]))).toBeLessThan(0.005);
    },
  );

  it('clips while dithering, and leaves 32 bits undithered', async () => {
    const loud = { sampleRate: 8000, channels: [Float32Array.of(Infinity, -Infinity, 1.5)] };
    expect((await encode('pcm-u8', loud, { dither: true })).data).toEqual(Buffer.of(255, 0, 255));
    const sound = noise({ frames: 50 }, 1, 1e-6);
    expect((await encode('pcm-s32le', sound, { dither: true })).data).toEqual(
      scalarEncode(pcmLayout('pcm-s32le'), sound),
    );
  });
});
