// npm run bench:video
// A resize in Chromium, beside ffmpeg.wasm in the same page. Needs Chromium and ffmpeg.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { launch, serve } from '../test/support/chromium.js';
import { ROOT } from '../test/support/cli.js';
import { table } from './report.mjs';
import { median } from './timing.mjs';

const [SECONDS, RATE, WIDTH, HEIGHT, BITRATE] = [10, 30, 640, 360, 1_000_000];
const LEAST_PSNR = 25;
const X264 = `-vf scale=${WIDTH}:${HEIGHT} -c:v libx264 -b:v ${BITRATE} -c:a copy`;
const CONTENDERS = [
  ['syncframe', 'withSyncframe', { codec: 'h264', width: WIDTH, bitrate: BITRATE }, 5],
  ['ffmpeg.wasm, x264', 'withFfmpeg', X264.split(' '), 1],
  ['ffmpeg.wasm, x264 `ultrafast`', 'withFfmpeg', `${X264} -preset ultrafast`.split(' '), 1],
];

const folder = mkdtempSync(join(tmpdir(), 'syncframe-bench-'));

/** Throws unless the output has every frame, and they look like the input's. */
function judge() {
  const graph = `[1]scale=${WIDTH}:${HEIGHT}[wanted];[0][wanted]psnr=stats_file=-`;
  const args = ['-i', 'out.mp4', '-i', 'clip.mp4', '-lavfi', graph, '-an', '-f', 'null', '-'];
  const { stdout, stderr } = spawnSync('ffmpeg', args, { cwd: folder, encoding: 'utf8' });
  const [frames, psnr] = [stdout.trim().split('\n').length, Number(/average:([\d.]+)/.exec(stderr)?.[1])];
  if (frames !== SECONDS * RATE || !(psnr > LEAST_PSNR))
    throw new Error(`The output has ${frames} frames, at ${psnr} dB.`);
  return [`${psnr.toFixed(1)} dB`, `${Math.round(statSync(join(folder, 'out.mp4')).size / 1000)} kB`];
}

const site = await serve(folder);
const browser = await launch();
try {
  const sources = `-f lavfi -i testsrc2=s=1280x720:r=${RATE} -f lavfi -i sine`;
  execFileSync('ffmpeg', `-v error ${sources} -t ${SECONDS} -pix_fmt yuv420p -b:v 4M clip.mp4`.split(' '), {
    cwd: folder,
  });
  for (const name of ['ffmpeg-core.js', 'ffmpeg-core.wasm'])
    copyFileSync(join(ROOT, 'node_modules/@ffmpeg/core/dist/esm', name), join(folder, name));
  await build({
    absWorkingDir: ROOT,
    entryPoints: ['bench/peers/video-page.js'],
    outdir: folder,
    bundle: true,
    splitting: true,
    format: 'esm',
  });
  writeFileSync(join(folder, 'index.html'), '<script type="module" src="video-page.js"></script>');
  const page = await browser.newPage();
  await page.goto(site.url);

  const rows = [];
  let ours;
  for (const [name, runner, settings, rounds] of CONTENDERS) {
    const times = [];
    for (let round = 0; round < rounds; round++)
      times.push(
        await page.evaluate(
          ([runner, settings]) => globalThis[runner]('out.mp4', settings),
          [runner, settings],
        ),
      );
    const seconds = median(times) / 1000;
    rows.push([name, `${seconds.toFixed(2)} s`, ours ? `${(seconds / ours).toFixed(1)}×` : '', ...judge()]);
    ours ??= seconds;
  }
  console.log(
    `Chromium ${browser.version()}\n\n${table([['By', 'Time', 'Our speed', 'PSNR', 'Size'], ...rows])}`,
  );
} finally {
  await browser.close();
  site.close();
  rmSync(folder, { recursive: true });
}
