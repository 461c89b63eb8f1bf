// The whole jobs. `ours` and `ffmpeg` are their options, `mediabunny` is set where it can do the job, and `target`
// is the least multiple of native ffmpeg's speed that we aim for.
const AAC = { ffmpeg: '-b:a 128k', mediabunny: { bitrate: 128000 } };
const COPY = { ours: '', ffmpeg: '-c copy' };

export function listJobs(scale) {
  const minutes = (count) => `${+(count * scale).toFixed(1)} min`;
  const [song, hour] = [minutes(5), scale === 1 ? '1 h' : minutes(60)];
  const start = 1800 * scale;
  return [
    {
      name: `${song} WAV → AAC 128k, one thread`,
      files: 'song.wav out.m4a',
      ours: '--bitrate 128k --threads 1',
      ...AAC,
      target: 6,
    },
    {
      name: `${song} WAV → AAC 128k, two threads`,
      files: 'song.wav out.m4a',
      ours: '--bitrate 128k --threads 2',
      ...AAC,
      target: 8,
    },
    {
      name: `${minutes(10)} AMR → AAC 24k`,
      files: 'call.amr out.m4a',
      ours: '--bitrate 24k',
      ffmpeg: '-b:a 24k',
      target: 2.2,
    },
    {
      name: '10 s voice note → AAC',
      files: 'note.amr out.m4a',
      ours: '--bitrate 24k',
      ffmpeg: '-b:a 24k',
      target: 0.9,
    },
    {
      name: `${song} M4A → 16 kHz mono WAV`,
      files: 'song.m4a out.wav',
      ours: '--rate 16000 --channels 1',
      ffmpeg: '-ar 16000 -ac 1',
      target: 0.8,
    },
    {
      name: `${song} 44.1 → 48 kHz, against soxr`,
      files: 'song.wav out.wav',
      ours: '--rate 48000',
      ffmpeg: '-ar 48000',
      native: '-af aresample=48000:resampler=soxr',
      mediabunny: { sampleRate: 48000 },
      target: 0.9,
    },
    { name: `${hour} ADTS → M4A, copied`, files: 'hour.aac out.m4a', ...COPY, mediabunny: {}, target: 1.5 },
    { name: `${hour} AMR → 3GP, copied`, files: 'hour.amr out.3gp', ...COPY, target: 1.5 },
    {
      name: `30 s cut from ${hour} of M4A, copied`,
      files: 'hour.m4a out.m4a',
      ours: `--start ${start} --end ${start + 30}`,
      before: `-ss ${start} -t 30`,
      ffmpeg: '-c copy',
      range: { start, end: start + 30 },
      target: 0.8,
    },
    {
      name: `8 × ${song} WAV mixed`,
      command: 'mix',
      files: `${'song.wav '.repeat(8)}out.wav`,
      ours: '--gain=-18.06',
      ffmpeg: '-filter_complex amix=inputs=8',
      target: 2.5,
    },
    {
      name: `${song} WAV at 1.25×, against atempo`,
      files: 'song.wav out.wav',
      ours: '--speed 1.25',
      ffmpeg: '-af atempo=1.25',
      range: { speed: 1.25 },
    },
    {
      name: `Loudness and true peak of ${song} of WAV`,
      command: 'probe',
      files: 'song.wav',
      ours: '--loudness',
      ffmpeg: '-af ebur128=peak=true:framelog=verbose -v info -f framecrc out.txt',
    },
    { name: `${song} WAV → FLAC`, files: 'song.wav out.flac', ours: '', ffmpeg: '', target: 0.9 },
    { name: `${song} FLAC → WAV`, files: 'song.flac out.wav', ours: '', ffmpeg: '', target: 0.7 },
    {
      name: `${song} WAV → MP3 128k`,
      files: 'song.wav out.mp3',
      ours: '--bitrate 128k',
      ffmpeg: '-b:a 128k',
    },
    { name: `${song} MP3 → WAV`, files: 'song.mp3 out.wav', ours: '', ffmpeg: '' },
    // ffmpeg.wasm's stereo Opus encoder crashes.
    {
      name: `${song} WAV → Opus 96k`,
      files: 'song.wav out.opus',
      ours: '--bitrate 96k',
      ffmpeg: '-b:a 96k',
      skipsWasm: true,
    },
    { name: `${song} Opus → WAV`, files: 'song.opus out.wav', ours: '', ffmpeg: '' },
  ];
}
