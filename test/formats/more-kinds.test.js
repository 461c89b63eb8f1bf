// Kinds that ffmpeg.wasm cannot write, made by other means.
import { encode as encodeSilk } from 'silk-wasm';
import { describe, expect, it } from 'vitest';
import { createTarget, decode, MemorySink, openSource, probe } from '../../src/node/index.js';
import { ffmpeg, ffmpegDecode, ffmpegEncode } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { be32, convertBytes, framesOf, indexOf, join, le32, slice, wavOf } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { batchOf, chunkedSource, readPackets } from '../support/stages.js';

it("reads SILK from its first packet to its last, with or without WeChat's first byte", async () => {
  const sound = sweep({ sampleRate: 24000, channels: 1, frames: 48000 });
  const { data } = await encodeSilk(wavOf(sound, 16).slice(44), 24000);
  const CODEC_DELAY = 110;
  for (const input of [data, chunkedSource(join(data.subarray(1), [255, 255]), { chunk: 7, stream: true })]) {
    const got = await decode(input);
    expect([got.sampleRate, framesOf(got), got.warnings]).toEqual([24000, 48000, []]);
    for (let from = 480; from < 4800; from += 480)
      expect(snr(slice(sound, from, from + 480), slice(got, from + CODEC_DELAY))).toBeGreaterThan(12);
    expect(snr(slice(sound, 47000, 47800), slice(got, 47000 + CODEC_DELAY))).toBeGreaterThan(3);
  }
});

it.each(['out.mka', 'out.mp4'])('reads AC-3 in %s through the optional peer', async (name) => {
  const file = await ffmpegEncode(sweep({ sampleRate: 48000, channels: 6 }), name, ['-c:a', 'ac3']);
  expect(
    snr(slice(await ffmpegDecode(file, ['-drc_scale', 0]), 0, 40000), (await decode(file)).channels),
  ).toBeGreaterThan(40);
});

it('splits an MP4 sample of several AMR frames', async () => {
  const amr = (
    await convertBytes(wavOf(sweep({ sampleRate: 8000, channels: 1, frames: 7960 })), { format: 'amr' })
  ).bytes;
  const source = await openSource(amr);
  const frames = await readPackets(source);
  const sink = new MemorySink();
  const target = await createTarget(sink, { format: '3gp' });
  const tens = Array.from({ length: 5 }, (_, i) => ({
    data: join(...frames.slice(10 * i, 10 * i + 10).map(({ data }) => data)),
    time: 1600 * i,
    duration: 1600,
  }));
  await target.write(await target.addTrack(source.tracks[0]), batchOf(tens));
  await target.finish();
  expect((await convertBytes(sink.toBlob(), { format: 'amr' })).bytes).toEqual(amr);
});

it('follows an MP4 track into its second sample description', async () => {
  const sounds = [
    sweep({ sampleRate: 48000, frames: 48000 }),
    sweep({ sampleRate: 24000, channels: 1, frames: 24000 }),
  ];
  const parts = [];
  for (const sound of sounds) {
    const file = await ffmpegEncode(sound, 'out.m4a', ['-aac_pns', 0, '-use_editlist', 0]);
    const at = indexOf(file, 'mp4a') - 4;
    parts.push({
      file,
      entry: file.subarray(at, at + Buffer.from(file).readUInt32BE(at)),
      packets: await readPackets(await openSource(file)),
    });
  }
  const box = (type, ...body) => join(be32(8 + join(...body).length), type, ...body);
  const table = (type, ...words) => box(type, ...[0, ...words].map(be32));
  const [first, second] = parts.map(({ packets }) => packets);
  const media = [first, second].map((packets) => join(...packets.map(({ data }) => data)));
  const samples = box(
    'stbl',
    box('stsd', be32(0), be32(2), parts[0].entry, parts[1].entry),
    table('stts', 2, first.length, 1024, second.length, 2048),
    table('stsc', 2, 1, first.length, 1, 2, second.length, 2),
    table('stsz', 0, first.length + second.length, ...[...first, ...second].map(({ data }) => data.length)),
    table('stco', 2, 8, 8 + media[0].length),
  );
  const mdia = box(
    'mdia',
    table('mdhd', 0, 0, 48000, 0, 0),
    box('hdlr', new Uint8Array(8), 'soun'),
    box('minf', samples),
  );
  const file = join(
    box('mdat', ...media),
    box('moov', table('mvhd', 0, 0, 1000, 0), box('trak', table('tkhd', 0, 0, 1), mdia)),
  );

  const got = await decode(file);
  expect([got.sampleRate, framesOf(got), got.warnings]).toEqual([
    48000,
    1024 * first.length + 2048 * second.length,
    [],
  ]);
  const wanted = await decode(parts[1].file, { sampleRate: 48000, channels: 2 });
  expect(snr(slice(wanted, 0, 40000), slice(got, 1024 * first.length))).toBeGreaterThan(100);
  const cut = await decode(file, { start: 1.5, end: 1.75, sampleRate: 48000, channels: 2 });
  expect(snr(slice(got, 72000, 84000), cut.channels)).toBeGreaterThan(30);
  await expect(convertBytes(file, { format: 'm4a', copy: true })).rejects.toThrow(/cannot be copied/);
});

describe('MP3 without a LAME tag', () => {
  const bare = () => ffmpegEncode(sweep(), 'out.mp3', ['-write_xing', 0, '-id3v2_version', 0]);

  it('is trimmed by iTunSMPB', async () => {
    const comment = join([0], 'engiTunSMPB\0 00000000 00000240 00000000 000000000000AC44');
    const frame = join('COMM', be32(comment.length), [0, 0], comment);
    const got = await decode(join('ID3', [3, 0, 0], be32(frame.length), frame, await bare()));
    expect(framesOf(got)).toBe(44100);
    expect(snr(sweep().channels, got.channels)).toBeGreaterThan(20);
  });

  it('takes a VBRI frame for no sound', async () => {
    const frames = await bare();
    const vbri = join([0xff, 0xfb, 0x90, 0], new Uint8Array(32), 'VBRI', new Uint8Array(377));
    expect((await decode(join(vbri, frames))).channels).toEqual((await decode(frames)).channels);
  });
});

it('names Speex', async () => {
  function page(flags, sequence, packet) {
    const bytes = join(
      'OggS\0',
      [flags],
      new Uint8Array(12),
      le32(sequence),
      le32(0),
      [1, packet.length],
      packet,
    );
    let crc = 0;
    for (const byte of bytes) {
      crc ^= byte << 24;
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
    }
    bytes.set(le32(crc), 22);
    return bytes;
  }
  const header = join('Speex   ', new Uint8Array(28), ...[8000, 0, 4, 1, 0, 160, 0, 1, 0, 0, 0].map(le32));
  await expect(decode(join(page(2, 0, header), page(0, 1, new Uint8Array(8))))).rejects.toThrow(/Speex/);
});

it.each(['m4a', 'mov', 'mp3', 'mka', 'opus'])("reads ffmpeg's chapters in .%s", async (extension) => {
  const list =
    ';FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=400\ntitle=Un\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=400\nEND=2000\ntitle=二\n';
  const options = /m4a|mov/.test(extension) ? ['-movflags', 'disable_chpl'] : [];
  if (extension === 'opus') options.push('-c:a', 'opus', '-strict', -2);
  const inputs = { in: await fileOf('pcm.wav'), list: new TextEncoder().encode(list) };
  const { bytes } = await ffmpeg(
    ['-i', 'in', '-i', 'list', '-map_chapters', 1, ...options, `out.${extension}`],
    inputs,
  );
  const { tags, tracks } = await probe(bytes);
  expect([tracks.length, tags.chapters]).toEqual([
    1,
    [
      { title: 'Un', start: 0, end: 0.4 },
      { title: '二', start: 0.4, end: 2 },
    ],
  ]);
});
