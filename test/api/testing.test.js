import { expect, it } from 'vitest';
import { MockMediaTransformer } from '../../src/adapters/testing.js';

function listen() {
  const heard = [];
  const names = ['onStarted', 'onProgress', 'onCompleted', 'onCancelled', 'onError'];
  const note = (name) => (value) =>
    heard.push(typeof value === 'object' || value === undefined ? name : value);
  return { heard, options: Object.fromEntries(names.map((name) => [name, note(name)])) };
}

it('succeeds by default, after `transform` has returned, and records the call', async () => {
  const [mock, { heard, options }] = [new MockMediaTransformer(), listen()];
  const job = mock.transform('a', [], options);
  expect([heard.length, mock.jobs]).toEqual([0, ['a']]);
  await expect(mock.transform('a', [])).rejects.toThrow(/already running/);
  expect(await job).toEqual({ tracks: [], warnings: [] });
  expect([heard, mock.jobs, mock.calls]).toEqual([
    ['onStarted', 0, 1, 'onCompleted'],
    [],
    [{ id: 'a', transforms: [], options }],
  ]);
});

it('plays each job its own script, up to the first ending', async () => {
  const endings = { bad: { type: 'error', error: 'disk' }, gone: { type: 'cancelled' } };
  const mock = new MockMediaTransformer(({ id }) => [
    { type: 'progress', fraction: 0.5, delay: 0.01 },
    endings[id],
    { type: 'completed' },
  ]);
  const { heard, options } = listen();
  await expect(mock.transform('bad', [], options)).rejects.toBe('disk');
  await expect(mock.transform('gone', [], options)).rejects.toMatchObject({ name: 'AbortError' });
  expect(heard).toEqual([0.5, 'disk', 0.5, 'onCancelled']);
});

it('runs a script with no ending until it is cancelled or released', async () => {
  const [mock, { heard, options }] = [new MockMediaTransformer([]), listen()];
  const [first] = ['a', 'b'].map((id) => mock.transform(id, [], options));
  expect([mock.cancel('a', 'enough'), mock.cancel('c')]).toEqual([true, false]);
  await expect(first).rejects.toBe('enough');
  await mock.release();
  expect(heard).toEqual(['onCancelled', 'onCancelled']);
  await expect(mock.transform('c', [])).rejects.toThrow(/released/);
});
