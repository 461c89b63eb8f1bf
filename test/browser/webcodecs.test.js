import { expect, it } from 'vitest';
import { decode } from '../../src/node/index.js';
import { browserSuite } from '../support/browser.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { framesOf, slice, wavOf } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { run } from '../support/system.js';

const suite = browserSuite();
const { put, take } = suite;
const SOUND = sweep({ sampleRate: 48000, frames: 100_001 });

/** Decodes the file `in` to `out`, and returns how many of the browser's decoders that took. */
const decodeInPage = (options) =>
  suite.run(async (options) => {
    let decoders = 0;
    globalThis.AudioDecoder = new Proxy(AudioDecoder, {
      construct: (Real, args) => (decoders++, new Real(...args)),
    });
    const { blob, warnings } = await inPage.convert(await load('in'), {
      format: 'wav',
      sampleFormat: 'f32',
      ...options,
    });
    await save('out', blob);
    return { decoders, warnings };
  }, options);

it.each(['lc.m4a', 'lame.mp3', 'mono.opus', 'vorbis.ogg', 'deep.flac'])(
  'decodes %s as we do, whole and cut',
  async (name) => {
    await put('in', fileOf(name));
    for (const range of [{}, { start: 0.77, end: 1.5 }]) {
      expect(await decodeInPage({ webCodecs: true, ...range })).toEqual({ decoders: 1, warnings: [] });
      const [wanted, got] = [await decode(take('in'), range), await decode(take('out'))];
      expect(framesOf(got)).toBe(framesOf(wanted));
      expect(snr(wanted.channels, got.channels)).toBeGreaterThan(40);
    }
  },
);

it('turns a damaged packet into silence of its length', async () => {
  const file = await fileOf('lc.m4a');
  await put('in', file.slice().fill(0x55, 9000, 9600));
  expect((await decodeInPage({ webCodecs: true })).warnings).toEqual([
    expect.stringMatching(/became silence/),
  ]);
  const [wanted, got] = [await decode(file), await decode(take('out'))];
  expect(snr(slice(wanted, 60000), slice(got, 60000))).toBeGreaterThan(60);
});

it('is used unasked only for sound that we cannot decode', async () => {
  await put('in', fileOf('lc.m4a'));
  expect((await decodeInPage({})).decoders).toBe(0);
  await put('in', ffmpegEncode(SOUND, 'main.m4a', ['-c:a', 'aac', '-profile:a', 'aac_main']));
  await expect(decode(take('in'))).rejects.toMatchObject({ code: 'unsupported' });
  expect((await decodeInPage({})).decoders).toBe(1);
  expect(snr(SOUND.channels, (await decode(take('out'))).channels)).toBeGreaterThan(20);
});

async function expectEncoded(format, warnings) {
  await put('in', wavOf(SOUND));
  const result = await suite.run(async (format) => {
    const { blob, warnings } = await inPage.convert(await load('in'), { format, webCodecs: true });
    await save('out', blob);
    return warnings;
  }, format);
  expect([result, framesOf(await decode(take('out')))]).toEqual([warnings, framesOf(SOUND)]);
  expect(snr(SOUND.channels, (await ffmpegDecode(take('out'))).channels)).toBeGreaterThan(20);
}

it('encodes Opus to the sample', () => expectEncoded('opus', []));

it('encodes AAC itself where the browser cannot, and says so', () =>
  expectEncoded('m4a', [expect.stringMatching(/WebCodecs has no encoder here for aac/)]));

it("measures the delay of an encoder like Safari's, and unwraps its ES descriptor", async () => {
  await suite.run(() => {
    const wrap = (tag, ...body) => [tag, 0x80, 0x80, 0x80, body.length, ...body];
    globalThis.AudioEncoder = class extends inWorker.AacAudioEncoder {
      #primed = false;
      constructor({ output, error }) {
        const described = ({ description }) =>
          Uint8Array.from(
            wrap(
              3,
              0,
              0,
              0,
              ...wrap(4, 0x40, 0x15, ...Array(11).fill(0), ...wrap(5, ...new Uint8Array(description))),
              ...wrap(6, 2),
            ),
          );
        super({
          error,
          output: (chunk, { decoderConfig }) =>
            output(chunk, decoderConfig && { decoderConfig: { description: described(decoderConfig) } }),
        });
      }
      encode(data) {
        const shape = {
          format: 'f32',
          sampleRate: 48000,
          numberOfChannels: 2,
          numberOfFrames: 2112 - 1024,
          timestamp: 0,
        };
        if (!this.#primed) super.encode(new AudioData({ ...shape, data: new Float32Array(4096) }));
        this.#primed = true;
        super.encode(data);
      }
    };
  });
  await expectEncoded('m4a', []);
});

it.each(['aac', 'adts'])(
  'has an AAC encoder with the interface of AudioEncoder, which writes %s',
  async (format) => {
    await put('in', wavOf(SOUND));
    const seen = await suite.run(async (format) => {
      const { AacAudioEncoder } = inWorker;
      const config = {
        codec: 'mp4a.40.2',
        sampleRate: 48000,
        numberOfChannels: 2,
        bitrate: 128000,
        aac: { format },
      };
      const target = new mp4Muxer.ArrayBufferTarget();
      const muxer = new mp4Muxer.Muxer({ target, audio: { ...config, codec: 'aac' }, fastStart: false });
      const [parts, seen] = [[], []];
      const encoder = new AacAudioEncoder({
        output(chunk, metadata) {
          chunk.copyTo(parts[parts.push(new Uint8Array(chunk.byteLength)) - 1]);
          muxer.addAudioChunk(chunk, metadata);
        },
        error: ({ name }) => seen.push(name),
      });
      seen.push(encoder.state, (await AacAudioEncoder.isConfigSupported(config)).supported);
      encoder.configure(config);
      const { channels } = await inPage.decode(await load('in'));
      for (let at = 0; at < channels[0].length; at += 4800) {
        const planes = channels.map((samples) => [...samples.subarray(at, at + 4800)]);
        const shape = {
          ...config,
          format: 'f32-planar',
          numberOfFrames: planes[0].length,
          timestamp: at / 0.048,
        };
        const data = new AudioData({ ...shape, data: Float32Array.from(planes.flat()) });
        encoder.encode(data);
        data.close();
      }
      seen.push(encoder.encodeQueueSize);
      await encoder.flush();
      muxer.finalize();
      await save('out', format === 'adts' ? new Blob(parts) : target.buffer);
      const dropped = failureOf(encoder.flush());
      encoder.reset();
      seen.push(encoder.encodeQueueSize, await dropped);
      encoder.configure({ ...config, sampleRate: 47000 });
      await wait(50);
      return [...seen, encoder.state];
    }, format);
    expect(seen).toEqual([
      'unconfigured',
      true,
      21,
      0,
      expect.stringMatching(/^AbortError/),
      'NotSupportedError',
      'closed',
    ]);
    expect(snr(SOUND.channels, slice(await ffmpegDecode(take('out')), 1024))).toBeGreaterThan(25);
  },
);

it.each(['aac', 'opus'])('adds %s, in step, to a video that mp4-muxer is writing', async (codec) => {
  await put('in', wavOf(SOUND));
  await suite.run(async (codec) => {
    const [audio, size] = [
      { codec, sampleRate: 48000, numberOfChannels: 2 },
      { width: 64, height: 48 },
    ];
    const target = new mp4Muxer.ArrayBufferTarget();
    const muxer = new mp4Muxer.Muxer({
      target,
      audio,
      video: { codec: 'avc', ...size },
      fastStart: 'in-memory',
    });
    const encoder = new VideoEncoder({
      output: (chunk, metadata) => muxer.addVideoChunk(chunk, metadata),
      error: reportError,
    });
    encoder.configure({ codec: 'avc1.42001f', ...size });
    const { canvas } = new OffscreenCanvas(size.width, size.height).getContext('2d');
    for (let index = 0; index < 20; index++) {
      const frame = new VideoFrame(canvas, { timestamp: 1e5 * index, duration: 1e5 });
      encoder.encode(frame);
      frame.close();
    }
    await Promise.all([
      encoder.flush(),
      adapter.addAudio(muxer, await inPage.openSource(await load('in')), audio),
    ]);
    muxer.finalize();
    await save('out.mp4', target.buffer);
  }, codec);
  const streams = run('ffprobe', [
    '-v',
    'error',
    '-show_entries',
    'stream=codec_name',
    '-of',
    'csv=p=0',
    suite.pathOf('out.mp4'),
  ]);
  expect(streams.split(/\s+/).filter(Boolean)).toEqual(['h264', codec]);
  expect(snr(slice(SOUND, 1024), slice(await ffmpegDecode(take('out.mp4')), 1024))).toBeGreaterThan(20);
});
