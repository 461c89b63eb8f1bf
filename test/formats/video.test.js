import { describe, expect, it } from 'vitest';
import { decode, mux, probe } from '../../src/node/index.js';
import { ffmpeg } from '../support/ffmpeg.js';
import { fileOf } from '../support/files.js';
import { bytesOf, convertBytes, convertToPipe, framesOf, indexOf, join, slice } from '../support/library.js';
import { snr } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';
import { CLIP_SECONDS, clipOf, CLIPS, ffmpegInfo, FPS, picturesOf } from '../support/video.js';

const actionsOf = ({ tracks }) => tracks.map(({ action }) => action);

/** How many seconds after the first picture the first sample is heard, as ffmpeg places them. */
async function soundLead(file) {
  const { bytes } = await ffmpeg(['-i', 'input', '-c', 'copy', '-f', 'framecrc', 'out'], { input: file });
  const text = new TextDecoder().decode(bytes);
  const [picture, sound] = [0, 1].map((stream) => {
    const [, ticks, second] = new RegExp(`#tb ${stream}: (\\d+)/(\\d+)`).exec(text);
    return (new RegExp(`^${stream}, *-?\\d+, *(-?\\d+)`, 'm').exec(text)[1] * ticks) / second;
  });
  return sound - picture;
}

describe.each(Object.keys(CLIPS))('%s', (name) => {
  const format = name.endsWith('webm') ? 'webm' : 'mp4';

  it('is copied with the same pictures and sound, in sync, to a file and to a pipe', async () => {
    const clip = await clipOf(name);
    const [pictures, sound] = [await picturesOf(clip), await decode(clip)];
    expect(pictures.digests.length).toBe(FPS * CLIP_SECONDS);
    for (const copy of [
      await convertBytes(clip, { format }),
      await convertToPipe(chunkedSource(clip, { stream: true, chunk: 7 }), { format }),
    ]) {
      expect([actionsOf(copy), copy.warnings, copy.mimeType]).toEqual([
        ['copied', 'copied'],
        [],
        `video/${format}`,
      ]);
      expect(await picturesOf(copy.bytes)).toMatchObject({ digests: pictures.digests, warnings: [] });
      expect(snr(sound.channels, (await decode(copy.bytes)).channels)).toBe(Infinity);
      expect(await soundLead(copy.bytes)).toBeCloseTo(await soundLead(clip), 2);
    }
  });

  it.runIf(format === 'mp4').each([false, true])(
    'is cut between key frames, with its sound re-encoded: %s',
    async (reencode) => {
      const clip = await clipOf(name);
      const { digests, times } = await picturesOf(clip);
      // Some clips start with their sound's delay, so the cut is aimed just before a picture.
      const lead =
        (await probe(clip, { packets: true })).tracks[0].packets[0].time ||
        Math.max(0, /mkv|ts/.test(name) ? times[0] : 0);
      for (const input of [clip, chunkedSource(clip, { stream: true })]) {
        const cut = await convertBytes(input, { format, start: 1.39 + lead, end: 2.29 + lead, reencode });
        expect((await picturesOf(cut.bytes)).digests).toEqual(digests.slice(14, 23));
        const [wanted, got] = [
          await decode(clip, { start: 1.39 + lead, end: 2.29 + lead }),
          await decode(cut.bytes),
        ];
        expect(framesOf(got)).toBe(0.9 * 48000);
        expect(snr(wanted.channels, got.channels)).toBeGreaterThan(25);
        expect(cut.tracks[0].packetsWritten).toBeLessThan(2 * FPS);
      }
    },
  );
});

describe('tracks', () => {
  it('are chosen by noVideo, noAudio and track', async () => {
    const clip = await clipOf('h264.mp4');
    const kept = async (options) =>
      (await probe((await convertBytes(clip, { format: 'mp4', ...options })).bytes)).tracks.map(
        ({ type }) => type,
      );
    expect([await kept({ noVideo: true }), await kept({ noAudio: true }), await kept({ track: 1 })]).toEqual([
      ['audio'],
      ['video'],
      ['video', 'audio'],
    ]);
    await expect(kept({ noVideo: true, noAudio: true })).rejects.toThrow(/nothing to write/);
  });

  it('that the container cannot hold are dropped with a warning, or refuse a copy', async () => {
    const clip = await clipOf('vp8.webm');
    expect((await convertBytes(clip, { format: 'mp4' })).warnings).toEqual([
      expect.stringMatching(/Track 0 \(video\).*cannot hold vp8/),
    ]);
    await expect(convertBytes(clip, { format: 'mp4', copy: true })).rejects.toThrow(/video cannot be copied/);
  });

  it('keep their subtitles, language, rotation and date', async () => {
    const inputs = {
      clip: await clipOf('h264.mp4'),
      'text.srt': join('1\n00:00:00,500 --> 00:00:01,000\nOne\n\n2\n00:00:02,000 --> 00:00:02,500\nTwo\n'),
    };
    const options =
      '-map 0 -map 1 -c copy -c:s mov_text -metadata:s:s language=fra -metadata:s:v rotate=270 -metadata creation_time=2020-02-03T04:05:06Z';
    const { bytes } = await ffmpeg(
      ['-i', 'clip', '-i', 'text.srt', ...options.split(' '), 'out.mp4'],
      inputs,
    );
    const cut = await convertBytes(bytes, { format: 'mp4', start: 1.5 });
    expect(await ffmpegInfo(cut.bytes)).toMatch(
      /2020-02-03T04:05:06[^]*rotation of -90[^]*\(fra\): Subtitle/,
    );
    const text = new TextDecoder().decode((await ffmpeg(['-i', 'cut', 'out.srt'], { cut: cut.bytes })).bytes);
    expect(text).toMatch(/^1\s+00:00:00,500 --> 00:00:01,000\s.*Two[^\d]*$/);
  });

  it('of WebM start at the key frame before a cut, with a warning', async () => {
    const clip = await clipOf('vp8.webm');
    const cut = await convertBytes(clip, { format: 'webm', start: 1.5, codec: 'opus' });
    expect(cut.warnings).toEqual([expect.stringMatching(/key frame 0.50 s before/)]);
    expect((await picturesOf(cut.bytes)).digests).toEqual((await picturesOf(clip)).digests.slice(FPS));
    expect(await soundLead(cut.bytes)).toBeCloseTo(0.5 - 0.007, 2);
  });
});

describe('mux', () => {
  it("replaces a video's sound, and encodes what MP4 cannot hold", async () => {
    const [clip, wav] = [await clipOf('h264.ts'), await fileOf('pcm.wav')];
    const result = await mux(
      [
        { input: clip, noAudio: true },
        { input: wav, at: 0.5 },
      ],
      { format: 'mp4' },
    );
    const bytes = await bytesOf(result.blob);
    expect(actionsOf(result)).toEqual(['copied', 'dropped', 'transcoded']);
    expect((await picturesOf(bytes)).digests).toEqual((await picturesOf(clip)).digests);
    expect(await soundLead(bytes)).toBeCloseTo(0.5 - 1024 / 44100, 2);
    expect(snr((await decode(wav)).channels, (await decode(bytes)).channels)).toBeGreaterThan(25);
  });

  it('copies any codec that fits, and refuses two tracks for a container of one', async () => {
    const inputs = [await fileOf('lame.mp3'), await fileOf('deep.flac')];
    const result = await mux(inputs, { format: 'mp4' });
    expect(actionsOf(result)).toEqual(['copied', 'copied']);
    for (const track of [0, 1])
      expect((await decode(result.blob, { track })).channels).toEqual((await decode(inputs[track])).channels);
    await expect(mux(inputs, { format: 'wav' })).rejects.toThrow(/holds one track/);
  });
});

describe('MPEG-TS', () => {
  const PACKET = 188;

  it('that starts mid-packet and mid-group is copied from its next key frame', async () => {
    const clip = await clipOf('h264.ts');
    const { bytes, warnings } = await convertBytes(
      clip.subarray(PACKET * Math.round(clip.length / PACKET / 6) + 50),
      { format: 'mp4' },
    );
    expect([await picturesOf(bytes), warnings]).toMatchObject([
      { digests: (await picturesOf(clip)).digests.slice(FPS), warnings: [] },
      [],
    ]);
  });

  it('that is joined end to end plays on across the jump of its clock', async () => {
    const clip = await clipOf('h264.ts');
    const { bytes, warnings } = await convertBytes(join(clip, clip), { format: 'mp4', copy: true });
    const { digests, times } = await picturesOf(bytes);
    expect([digests.length, warnings]).toEqual([2 * FPS * CLIP_SECONDS, []]);
    expect(times.at(-1) - times[0]).toBeCloseTo(2 * CLIP_SECONDS - 1 / FPS, 2);
  });

  it('that lost packets keeps its later sound in place', async () => {
    const file = await fileOf('adts.ts');
    const third = PACKET * Math.round(file.length / PACKET / 3);
    const [whole, got] = [
      await decode(file),
      await decode(join(file.subarray(0, third), file.subarray(2 * third))),
    ];
    expect([framesOf(got), got.warnings.length > 0]).toEqual([framesOf(whole), true]);
    expect(snr(slice(whole, -8000), slice(got, -8000))).toBeGreaterThan(60);
  });

  it('names sound that it cannot read', async () => {
    const { bytes } = await ffmpeg(['-i', 'in', '-c:a', 'aac', '-mpegts_flags', 'latm', 'out.ts'], {
      in: await fileOf('pcm.wav'),
    });
    await expect(decode(bytes)).rejects.toThrow(/LATM/);
  });
});

it('keeps parameter sets in the samples where they change', async () => {
  const small = await clipOf('small.ts', [...CLIPS['h264.ts'], '-profile:v', 'baseline']);
  const both = join(await clipOf('h264.ts'), small);
  const { bytes } = await convertBytes(both, { format: 'mp4', noAudio: true });
  expect(indexOf(bytes, 'avc3')).toBeGreaterThan(0);
  expect((await picturesOf(bytes)).digests.slice(FPS * CLIP_SECONDS)).toEqual(
    (await picturesOf(small)).digests,
  );
});
