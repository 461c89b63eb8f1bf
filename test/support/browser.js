import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { launch, serve } from './chromium.js';
import { ROOT } from './cli.js';
import { scratchFolder } from './system.js';

/**
 * Gives each test a new page that has test/browser/page/globals.js. Files pass between the two through one folder:
 * `put` and `take` here, `load` and `save` there.
 */
export function browserSuite(argsFor = () => []) {
  const pathOf = scratchFolder();
  const suite = {
    pathOf,
    put: async (name, bytes) => writeFileSync(pathOf(name), await bytes),
    take: (name) => new Uint8Array(readFileSync(pathOf(name))),
    run: (...args) => suite.page.evaluate(...args),
    async open(query = '') {
      const page = await suite.context.newPage();
      page.on('pageerror', (error) => suite.errors.push(error.stack));
      await page.goto(`${suite.site.url}/${query}`);
      await page.waitForFunction(() => globalThis.load);
      return (suite.page = page);
    },
  };
  beforeAll(async () => {
    const entryPoints = [
      'test/browser/page/globals.js',
      'test/browser/page/listener.js',
      'dist/browser-worker.js',
      'dist/browser-worklet.js',
    ];
    const options = {
      absWorkingDir: ROOT,
      entryNames: '[name]',
      bundle: true,
      splitting: true,
      format: 'esm',
    };
    await build({ ...options, entryPoints, outdir: pathOf() });
    writeFileSync(
      pathOf('index.html'),
      '<link rel="icon" href="data:,"><script type="module" src="globals.js"></script>',
    );
    suite.site = await serve(pathOf());
    suite.browser = await launch(argsFor(pathOf));
  });
  beforeEach(async () => {
    suite.errors = [];
    suite.context = await suite.browser.newContext({ permissions: ['microphone', 'camera'] });
    await suite.open();
  });
  afterEach(async () => {
    await suite.context.close();
    expect(suite.errors).toEqual([]);
  });
  afterAll(async () => {
    await suite.browser?.close();
    suite.site?.close();
  });
  return suite;
}
