import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { decode, Mp4Muxer, openSource, probe, repair } from '../../src/node/index.js';
import { ROOT } from '../support/cli.js';
import { ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { bytesOf, convertBytes, framesOf, indexOf, join, slice, wavOf } from '../support/library.js';
import { music, snr } from '../support/signals.js';
import { batchOf, chunkedSource, readPackets, testSink } from '../support/stages.js';
import { scratchFolder } from '../support/system.js';
import { CLIP_SECONDS, clipOf, ffmpegInfo, FPS, picturesOf, topBoxes } from '../support/video.js';

const pathOf = scratchFolder();
const VIDEO = { type: 'video', codec: 'h264', width: 90, height: 50 };
const NOTES = { type: 'metadata', mimeType: 'application/json' };
const AMR = { type: 'audio', codec: 'amr-nb', sampleRate: 8000, channels: 1 };
const amrFrame = (index) => ({ data: join([0x3c], new Uint8Array(31)), timestamp: 20_000 * index });

/** A track of a file as a caller would give it: samples with presentation times in microseconds. */
async function samplesOf(file, index) {
  const { packets } = (await probe(file, { packets: true })).tracks[index];
  const source = await openSource(file);
  const samples = (await readPackets(source, index)).map(({ data, key }, row) => ({
    data,
    key: key === 1,
    timestamp: 1e6 * packets[row].time,
  }));
  const { type, codec, sampleRate, channels, width, height, config } = source.tracks[index];
  return { track: { type, codec, sampleRate, channels, width, height, config }, samples };
}

/** Writes `lanes` of `{ track, samples }` in about the order of their times. */
async function muxed(lanes, options, sink = testSink()) {
  const muxer = new Mp4Muxer(sink, options);
  const calls = lanes.flatMap(({ track, samples }) => {
    const id = muxer.addTrack(track);
    return samples.map((sample, index) => ({ id, sample, share: index / samples.length }));
  });
  for (const { id, sample } of calls.sort((a, b) => a.share - b.share)) await muxer.writeSample(id, sample);
  await muxer.finish();
  return sink.bytes?.();
}

let video, audio, pictures;

beforeAll(async () => {
  const clip = await clipOf('h264.ts');
  video = { ...(await samplesOf(clip, 0)), track: VIDEO };
  audio = await samplesOf(clip, 1);
  pictures = (await picturesOf(clip)).digests;
});

describe('Mp4Muxer', () => {
  it.each([
    [{}, /^ftyp,moov,mdat$/],
    [{ layout: 'moov-last', batching: false, buffers: 'borrow' }, /^ftyp,mdat,moov$/],
    [{ layout: 'fragmented' }, /^ftyp,moov(,moof,mdat){3,4}$/],
    [{ checkpoints: true }, /^ftyp,mdat,moov$/],
  ])('writes Annex B with B-frames, no config and no decoding times, with %o', async (options, boxes) => {
    const file = await muxed([video, audio], options);
    const { digests, times, warnings } = await picturesOf(file);
    expect([digests, warnings, topBoxes(file).join()]).toEqual([pictures, [], expect.stringMatching(boxes)]);
    expect(times).toEqual(pictures.map((_, index) => index / FPS));
    expect((await ffmpegDecode(file)).channels).toEqual(
      (await ffmpegDecode(await clipOf('h264.ts'))).channels,
    );
  });

  it.each(['h264.mp4', 'mpeg4.mp4', 'h263.3gp'])(
    'writes the pictures of %s from a config alone',
    async (name) => {
      const clip = await clipOf(name);
      expect(await picturesOf(await muxed([await samplesOf(clip, 0)]))).toEqual(await picturesOf(clip));
    },
  );

  it.each([
    'lame.mp3',
    'layer2.mp2',
    'vorbis.ogg',
    'mono.opus',
    'deep.flac',
    'alac.m4a',
    'raw.ac3',
    'raw.eac3',
  ])('holds the sound of %s', async (name) => {
    const file = await fileOf(name);
    const { bytes } = await convertBytes(file, { format: 'mp4', copy: true });
    const [wanted, got] = [await ffmpegDecode(file), await ffmpegDecode(bytes)];
    expect(snr(slice(wanted, 0, 80_000), got.channels)).toBeGreaterThan(80);
    expect((await decode(bytes)).channels).toEqual((await decode(file)).channels);
  });

  it('takes WebCodecs chunks, and calls that are not awaited, from a buffer that is reused', async () => {
    const sink = testSink();
    const muxer = new Mp4Muxer(sink);
    const [first, second] = [muxer.addTrack(VIDEO), muxer.addTrack(audio.track)];
    for (const { data, key, timestamp } of video.samples)
      muxer.writeSample(first, {
        type: key ? 'key' : 'delta',
        timestamp,
        duration: null,
        byteLength: data.length,
        copyTo: (into) => into.set(data),
      });
    const buffer = new Uint8Array(2000);
    for (const { data, timestamp } of audio.samples) {
      buffer.set(data);
      muxer.writeSample(second, { data: buffer.subarray(0, data.length), timestamp });
    }
    await muxer.finish();
    expect(sink.bytes()).toEqual(await muxed([video, audio]));
  });

  it('states orientation, colour, HDR, location, dates, entries, XMP and language', async () => {
    const shown = {
      rotation: 90,
      color: { primaries: 9, transfer: 16, matrix: 9, fullRange: false },
      masteringDisplay: {
        red: [0.68, 0.32],
        green: [0.265, 0.69],
        blue: [0.15, 0.06],
        white: [0.3127, 0.329],
        maxLuminance: 1000,
        minLuminance: 0.005,
      },
      contentLight: { maxContent: 900, maxFrameAverage: 400 },
      pixelAspect: [4, 3],
    };
    const metadata = {
      created: new Date('2050-01-02T03:04:05Z'),
      captureRate: 240,
      entries: { 'org.example.名前': 'é' },
      xmp: '<x:xmpmeta/>',
    };
    const lanes = [
      { ...video, track: { ...VIDEO, ...shown } },
      { ...audio, track: { ...audio.track, language: 'jpn' } },
    ];
    const file = await muxed(lanes, { metadata, tags: { location: '+48.8584+002.2945/', title: 'Eiffel' } });
    for (const bytes of [file, (await convertBytes(file, { format: 'mp4' })).bytes]) {
      const info = await ffmpegInfo(bytes);
      for (const part of [
        'rotation of -90',
        'bt2020nc/bt2020/smpte2084',
        'max_luminance=1000.0',
        'r(0.6800,0.3200)',
        'MaxCLL=900, MaxFALL=400',
        'SAR 4:3',
        '2050-01-02T03:04:05',
        'capture.fps: 240',
        '名前: é',
        '<x:xmpmeta/>',
        '(jpn)',
        '+48.8584+002.2945/',
        'Eiffel',
      ])
        expect(info).toContain(part);
      expect((await openSource(bytes)).tracks[0]).toMatchObject(shown);
    }
  });

  it.each([{}, { checkpoints: true }])(
    'takes a track at any time, and orders tracks by their keys, with %o',
    async (options) => {
      const sink = testSink();
      const muxer = new Mp4Muxer(sink, options);
      const sound = muxer.addTrack({ ...AMR, sortKey: 2 });
      for (let index = 0; index < 100; index++) await muxer.writeSample(sound, amrFrame(index));
      const notes = muxer.addTrack({ ...NOTES, sortKey: 1, references: { cdsc: [sound] } });
      await muxer.writeSample(notes, { data: join('{}'), timestamp: 2e6 });
      await muxer.writeSample(notes, { data: join('[1]'), timestamp: 2.5e6 });
      await muxer.endTrack(notes, 4 * 90_000);
      await muxer.finish();
      expect((await openSource(sink.bytes())).tracks).toMatchObject([
        {
          ...NOTES,
          startOffset: 2 * 90_000,
          duration: 2 * 90_000,
          packetCount: 2,
          references: { cdsc: [1] },
        },
        { codec: 'amr-nb', duration: 16_000 },
      ]);
      expect(await ffmpegInfo(sink.bytes())).toMatch(/#0:0.*Data.*mett[^]*#0:1.*amr_nb/);
    },
  );

  it.each([
    [{}, {}, 0.3],
    [{ lastDuration: 'zero' }, {}, 0.2],
    [{ lastDuration: 'zero' }, { duration: 50_000 }, 0.25],
  ])('gives the last sample its duration: %o, %o', async (options, last, seconds) => {
    const samples = [0, 1e5, 2e5].map((timestamp) => ({ data: join('{}'), timestamp, ...last }));
    expect((await probe(await muxed([{ track: NOTES, samples }], options))).duration).toBe(seconds);
  });

  it.each(['axte', 'edvd'].flatMap((box) => [true, false].map((interleaved) => ({ box, interleaved }))))(
    'writes and reads auxiliary tracks: %o',
    async (auxiliary) => {
      const depth = { track: { ...VIDEO, auxiliary: 'inverse-depth' }, samples: video.samples.slice(0, FPS) };
      const notes = {
        track: { ...NOTES, auxiliary: 'depth-metadata' },
        samples: [{ data: join('{"near":1}'), timestamp: 0 }],
      };
      const file = await muxed([video, depth, notes], { auxiliary });
      const start = indexOf(file, `\0\0\0\x01${auxiliary.box}`);
      const entries = Buffer.from(file).toString('hex', 0, start);
      // The outer keys give the box's place and size, as 64-bit values of type 78.
      for (const value of [start, file.length - start])
        expect(entries).toContain(`0000004e00000000${value.toString(16).padStart(16, '0')}`);
      expect([topBoxes(file).at(-1), (await picturesOf(file)).digests]).toEqual([auxiliary.box, pictures]);
      if (!auxiliary.interleaved)
        expect((await picturesOf(file.subarray(start + 16))).digests).toEqual(pictures.slice(0, FPS));
      for (const bytes of [file, (await convertBytes(file, { format: 'mp4' })).bytes]) {
        expect((await probe(bytes)).tracks.map((track) => track.auxiliary)).toEqual([
          undefined,
          'inverse-depth',
          'depth-metadata',
        ]);
        expect(await readPackets(await openSource(bytes), 1)).toEqual(
          (await readPackets(await openSource(bytes), 0)).slice(0, FPS),
        );
        expect((await readPackets(await openSource(bytes), 2))[0].data).toEqual(join('{"near":1}'));
      }
    },
  );

  it('passes 4 GiB', async () => {
    const LARGE = 1 << 26;
    const pieces = [];
    // Only the small writes are kept. The rest reads back as zeros.
    const sink = {
      seekable: true,
      write: (bytes, position) =>
        void pieces.push({
          position,
          length: bytes.length,
          bytes: bytes.length < LARGE ? bytes.slice() : new Uint8Array(0),
        }),
    };
    const muxer = new Mp4Muxer(sink, { layout: 'moov-last', buffers: 'borrow' });
    const track = muxer.addTrack(NOTES);
    const batch = batchOf([{ data: new Uint8Array(LARGE), time: 0, duration: 90_000 }]);
    for (let index = 0; index < 65; index++)
      await muxer.write(track, { ...batch, time: Float64Array.of(90_000 * index) });
    await muxer.writeSample(track, { data: join('last'), timestamp: 65e6 });
    await muxer.finish();
    const size = Math.max(...pieces.map(({ position, length }) => position + length));
    const read = (into, from) => {
      into.fill(0);
      for (const { position, bytes } of pieces)
        if (position < from + into.length && position + bytes.length > from)
          into.set(
            bytes.subarray(Math.max(0, from - position), from + into.length - position),
            Math.max(0, position - from),
          );
      return Math.min(into.length, size - from);
    };
    const source = await openSource({ size, seekable: true, read });
    await source.seek(65, 1);
    expect([size > 2 ** 32, (await readPackets(source)).map(({ data }) => data)]).toEqual([
      true,
      [join('last')],
    ]);
  });

  it('names the track and sample of any misuse, and goes on unharmed', async () => {
    const sink = testSink();
    const muxer = new Mp4Muxer(sink);
    expect(() => muxer.addTrack({ ...audio.track, config: undefined })).toThrow(/track 0.*no config/);
    expect(() => muxer.addTrack({ ...VIDEO, width: 0 })).toThrow(/track 0: width is 0/);
    expect(() => new Mp4Muxer(sink, { fastStart: true })).toThrow(/fastStart/);
    const [sound, picture] = [muxer.addTrack(AMR), muxer.addTrack(VIDEO)];
    await expect(muxer.writeSample(picture, video.samples[1])).rejects.toThrow(
      /track 1, sample 0.*key frame/,
    );
    await expect(muxer.writeSample(picture, { ...video.samples[1], key: true })).rejects.toThrow(
      /track 1, sample 0.*no config/,
    );
    for (const index of [0, 1]) await muxer.writeSample(sound, amrFrame(index));
    await expect(muxer.writeSample(sound, amrFrame(0))).rejects.toThrow(
      /track 0, sample 2: time goes backwards, from 0.02 s to 0 s/,
    );
    await expect(muxer.writeSample(sound, amrFrame(NaN))).rejects.toThrow(/track 0, sample 2.*NaN/);
    await expect(
      muxer.write(sound, batchOf([400, 300].map((time) => ({ ...amrFrame(0), time, duration: 160 })))),
    ).rejects.toThrow(/track 0, sample 3: time goes backwards/);
    await expect(muxer.writeSample(2, amrFrame(0))).rejects.toThrow(/no track 2/);
    await muxer.writeSample(sound, amrFrame(2));
    await muxer.finish();
    await expect(muxer.writeSample(sound, amrFrame(3))).rejects.toThrow(/track 0, sample 3.*closed/);
    expect(framesOf(await ffmpegDecode(sink.bytes()))).toBe(3 * 160);
  });

  it("refuses a track after a fragmented file's first fragment, and reports a failed output to every later call", async () => {
    const sink = testSink({ seekable: false });
    const muxer = new Mp4Muxer(sink);
    const track = muxer.addTrack(AMR);
    for (let index = 0; index < 70; index++) await muxer.writeSample(track, amrFrame(index));
    expect(() => muxer.addTrack(NOTES)).toThrow(/track 1 is too late/);
    sink.write = () => Promise.reject(new Error('disk full'));
    await expect(muxer.writeSample(track, amrFrame(200))).rejects.toMatchObject({ code: 'io' });
    await expect(muxer.finish()).rejects.toThrow(/disk full/);
  });
});

describe('a recording with checkpoints', () => {
  it('plays up to its last second wherever its writes are cut', async () => {
    const writes = [];
    let given = 0;
    const muxer = new Mp4Muxer(
      {
        seekable: true,
        write: (bytes, position) => void writes.push({ bytes: bytes.slice(), position, given }),
      },
      { checkpoints: true },
    );
    const sound = muxer.addTrack(audio.track);
    const picture = muxer.addTrack(VIDEO);
    let [notes, next] = [undefined, 0];
    for (const sample of audio.samples) {
      given = sample.timestamp / 1e6;
      await muxer.writeSample(sound, sample);
      if (next <= given * FPS && video.samples[next]) await muxer.writeSample(picture, video.samples[next++]);
      if (given > 2 && !notes)
        await muxer.writeSample((notes = muxer.addTrack(NOTES)), {
          data: join('{}'),
          timestamp: sample.timestamp,
        });
    }
    await muxer.finish();

    const whole = await decode(await clipOf('h264.ts'));
    const file = testSink();
    for (const { bytes, position, given } of writes) {
      // An append may be torn. A patch is one small write.
      for (const part of position < file.bytes().length
        ? [bytes]
        : [bytes.subarray(0, 5), bytes.subarray(0, bytes.length >> 1), bytes]) {
        file.write(part, position);
        if (given < 1.2) continue;
        const [ours, theirs] = [await decode(file.bytes()), await ffmpegDecode(file.bytes())];
        for (const heard of [ours, theirs]) {
          expect(framesOf(heard) / 48000).toBeGreaterThan(given - 1.1);
          expect(snr(heard.channels, whole.channels)).toBeGreaterThan(100);
        }
        expect(theirs.warnings).toEqual([]);
      }
    }
    expect((await picturesOf(file.bytes())).digests).toEqual(pictures);
  });

  it('costs bytes in proportion to its length', async () => {
    const written = async (length) => {
      let total = 0;
      await muxed(
        [{ track: AMR, samples: Array.from({ length }, (_, index) => amrFrame(index)) }],
        { checkpoints: true },
        { seekable: true, write: (bytes) => void (total += bytes.length) },
      );
      return total;
    };
    expect((await written(20_000)) / (await written(2000))).toBeLessThan(10);
  });

  it('survives a real kill', async () => {
    const script = `import { writeSync } from 'node:fs';
      import { Mp4Muxer } from '${pathToFileURL(`${ROOT}dist/node.js`)}';
      const muxer = new Mp4Muxer(process.argv[1], { checkpoints: true });
      const track = muxer.addTrack(${JSON.stringify(AMR)});
      for (let index = 0; ; index++) {
        await muxer.writeSample(track, { data: new Uint8Array(32).fill(0x3c, 0, 1), timestamp: 20000 * index });
        if (index === 500) writeSync(1, '10 s');
      }`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', script, pathOf('killed.3gp')]);
    await once(child.stdout, 'data');
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect(framesOf(await ffmpegDecode(readFileSync(pathOf('killed.3gp')), ['-t', 9]))).toBe(9 * 8000);
  });
});

describe('repair', () => {
  /** As a phone leaves it: no `moov`, a size that was never set, and half a packet at the end. */
  function unfinished(file, size = '\0\0\0\0') {
    const at = indexOf(file, 'mdat');
    return join(file.subarray(0, at - 4), size, file.subarray(at, indexOf(file, 'moov', at) - 9));
  }
  const repaired = async (file, options) => {
    const result = await repair(file, { format: 'mp4', ...options });
    return { ...result, sound: await ffmpegDecode(await bytesOf(result.blob)) };
  };

  it.each([
    [44100, 2],
    [16000, 1],
    [8000, 1],
    [22050, 2],
  ])('finds that AAC is %i Hz with %i channels', async (sampleRate, channels) => {
    const good = await ffmpegEncode(music({ sampleRate, channels }), 'out.m4a', ['-use_editlist', 0]);
    const [wanted, { sound }] = [await ffmpegDecode(good), await repaired(unfinished(good, '????'))];
    expect([
      sound.sampleRate,
      framesOf(wanted) - framesOf(sound) <= 1024,
      snr(sound.channels, wanted.channels),
    ]).toEqual([sampleRate, true, Infinity]);
  });

  it('says that 48 kHz cannot be told from 44.1, and takes it from a good file or the caller', async () => {
    const good = await fileOf('eight.m4a');
    const stereo = unfinished(await ffmpegEncode(music({ sampleRate: 48000 }), 'out.m4a'));
    expect((await repaired(stereo)).warnings[0]).toMatch(/44100 Hz, but may be 48000/);
    expect((await repaired(stereo, { sampleRate: 48000 })).sound.sampleRate).toBe(48000);
    const { sound } = await repaired(unfinished(good), { like: good });
    expect(snr(sound.channels, (await ffmpegDecode(good)).channels)).toBe(Infinity);
    await expect(repaired(stereo, { like: good })).rejects.toThrow(/not sound like the good file's/);
  });

  it('rebuilds AMR, also from between pictures', async () => {
    const amr = (
      await convertBytes(wavOf(music({ sampleRate: 8000, channels: 1, frames: CLIP_SECONDS * 8000 })), {
        format: 'amr',
      })
    ).bytes;
    const file = await muxed([await samplesOf(amr, 0), video], { layout: 'moov-last' });
    const { blob, warnings } = await repair(unfinished(file), { format: 'amr' });
    expect(warnings).toEqual([expect.stringMatching(/bytes of its media are not whole amr-nb packets/)]);
    expect((await bytesOf(blob)).subarray(0, 6 + 150 * 32)).toEqual(amr.subarray(0, 6 + 150 * 32));
  });

  it('copies a file that is whole, and says why it cannot help others', async () => {
    const good = await fileOf('lc.m4a');
    expect((await repaired(good)).warnings).toEqual(['It needed no repair, and was copied.']);
    await expect(repaired(good.subarray(0, indexOf(good, 'mdat') + 4))).rejects.toThrow(/before any sound/);
    await expect(repaired(unfinished(await fileOf('alac.m4a')))).rejects.toThrow(/neither AMR nor/);
    await expect(repaired(chunkedSource(unfinished(good), { stream: true }))).rejects.toThrow(/can seek/);
    await expect(decode(unfinished(good))).rejects.toThrow(/syncframe repair/);
  });
});
