// The built demo, used as a visitor would, with what it downloads read by ffmpeg.
import { build } from 'vite';
import { afterAll, afterEach, beforeAll, beforeEach, expect, it } from 'vitest';
import { launch, serve } from '../support/chromium.js';
import { ROOT } from '../support/cli.js';
import { makeWithFfmpeg, readSound, readVideo } from '../support/pictures.js';
import { snr } from '../support/signals.js';
import { scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
const MARKUP = '<img src=x onerror=alert(1)>.wav';
let site, browser, page, mishaps;

beforeAll(async () => {
  await build({ root: `${ROOT}demo`, logLevel: 'silent', build: { outDir: pathOf('site/pages') } });
  const make = (name, ...sources) =>
    makeWithFfmpeg(
      ...sources.flatMap((source) => ['-f', 'lavfi', '-i', source]),
      '-pix_fmt',
      'yuv420p',
      pathOf(name),
    );
  make('low.wav', 'sine=300:r=48000:d=4');
  make(MARKUP, 'sine=900:r=48000:d=2');
  make('long.flac', 'sine=300:r=8000:d=3000');
  make('clip.mp4', 'color=black:s=640x360:r=10:d=1', 'sine=d=1');
  site = await serve(pathOf('site'));
  browser = await launch([
    '--use-fake-device-for-media-stream',
    `--use-file-for-fake-audio-capture=${pathOf('low.wav')}`,
  ]);
});

beforeEach(async () => {
  mishaps = [];
  page = await browser.newPage({ permissions: ['microphone'] });
  page.on('pageerror', (error) => mishaps.push(error.stack));
  page.on('request', (request) => {
    if (request.method() !== 'GET' || !/^(blob:|data:|http:\/\/127\.0\.0\.1)/.test(request.url()))
      mishaps.push(request.url());
  });
  await page.goto(`${site.url}/pages/`);
});

afterEach(async () => {
  await page.close();
  expect(mishaps).toEqual([]);
});

afterAll(async () => {
  await browser?.close();
  site?.close();
});

async function add(...names) {
  await page.setInputFiles(
    '#files',
    names.map((name) => pathOf(name)),
  );
  await page
    .locator('.peaks[d]')
    .nth(names.length - 1)
    .waitFor();
}

async function download(start = () => page.click('#convert')) {
  await start();
  await page.locator('#download:focus').waitFor();
  const [file] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')]);
  await file.saveAs(pathOf('out'));
  return file.suggestedFilename();
}

it('describes a file, trims it by pointer and keyboard, plays it, and converts it', async () => {
  await add('low.wav');
  expect((await page.textContent('.facts')).replaceAll('\u00a0', ' ')).toBe(
    'WAV / PCM · 48 kHz mono · 768 kb/s · 0:04.0 · 385 kB',
  );
  const { x, y, width } = await page.locator('.wave').boundingBox();
  await page.mouse.move(x + width, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 0.75 * width, y + 50);
  await page.mouse.up();
  await page.keyboard.press('Shift+Tab');
  await page.keyboard.press('Shift+ArrowRight');
  await page.click('.listen');
  await page.locator('.playhead').waitFor();
  await page.locator('.playhead').waitFor({ state: 'hidden' });
  expect(await download(() => page.press('#convert', 'Enter'))).toBe('low.m4a');
  expect(await page.textContent('#speed')).toMatch(/^[\d.,]+× real time$/);
  const got = readSound(pathOf('out'));
  expect(Math.round(got.length / 4800)).toBe(20);
  expect(snr([readSound(pathOf('low.wav')).subarray(48000, 140000)], [got])).toBeGreaterThan(25);
});

it('joins and mixes, shows names as text, and fits a phone', async () => {
  await page.setViewportSize({ width: 340, height: 700 });
  await add('low.wav', MARKUP);
  expect(await page.locator('h2').allTextContents()).toEqual(['low.wav', MARKUP]);
  await page.selectOption('[name=format]', 'flac');
  await page.getByLabel('Move up').last().click();
  expect(await download()).toBe('joined.flac');
  expect(readSound(pathOf('out'))).toEqual(
    Float32Array.from([MARKUP, 'low.wav'].flatMap((name) => [...readSound(pathOf(name))])),
  );
  await page.getByLabel('Mix together').check();
  await page.locator('[name=at]').first().fill('3');
  await page.selectOption('[name=format]', 'mp3');
  await page.locator('[name=speed]').fill('2');
  expect([await download(), readSound(pathOf('out')).length]).toEqual(['mix.mp3', 2.5 * 48000]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
});

it('records the microphone', async () => {
  await page.click('#record');
  await page.waitForFunction(() => document.querySelector('#elapsed').textContent >= '0:01.0');
  await page.keyboard.press('Enter');
  await page.locator('.peaks[d]').waitFor();
  await download();
  const sound = readSound(pathOf('out'));
  expect([sound.length > 40000, sound.some((sample) => sample > 0.003)]).toEqual([true, true]);
});

it('cancels, and names a dropped file that is not sound', async () => {
  await add('long.flac');
  await page.selectOption('[name=format]', 'mp3');
  await page.click('#convert');
  await page.waitForFunction(() => document.querySelector('progress').value > 0);
  await page.keyboard.press('Enter');
  await page.getByText('Cancelled.').waitFor();
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['<html>'], 'page.mp3'));
    dispatchEvent(new DragEvent('drop', { dataTransfer }));
  });
  expect(await page.textContent('#problems p')).toMatch(/^page.mp3: .*HTML/);
});

it('resizes a video and marks it', async () => {
  await add('clip.mp4');
  await page.getByLabel('Resize').selectOption('240');
  await page.getByLabel('Watermark').fill('syncframe');
  expect(await download()).toBe('clip.mp4');
  const { width, height, frames } = readVideo(pathOf('out'));
  expect([width, height, frames.length, frames[0].some((level) => level > 150)]).toEqual([
    426,
    240,
    10,
    true,
  ]);
});
