import { concat, convert, type ConvertResult, type JobOptions, mix } from 'syncframe/browser';
import type { Clip } from './clip.js';
import { find, formatSize, formatTime, messageOf } from './page.js';
import { crossfade, isMixing, outputOptions, videoOptions } from './settings.js';

function startJob(clips: readonly Clip[], job: JobOptions): Promise<ConvertResult> {
  const options = { ...outputOptions(), ...job };
  const inputs = clips.map((clip) => ({ input: clip.file, ...clip.trim.range, gain: clip.number('gain') }));
  if (clips.length === 1) {
    const [{ input, gain, ...range }] = inputs;
    return convert(input, {
      ...options,
      ...range,
      gain: options.normalize ? undefined : gain,
      video: videoOptions(),
    });
  }
  if (!isMixing()) return concat(inputs, { ...options, crossfade: crossfade() });
  const placed = inputs.map((input, index) => ({ ...input, at: clips[index].number('at') }));
  return mix(placed, { ...options, limiter: options.normalize ? undefined : true });
}

function say(text: string, isFailure = false): void {
  Object.assign(find('#status'), { textContent: text, className: isFailure ? 'failed' : 'hint' });
}

export function clearResult(): void {
  find('#result').hidden = true;
  URL.revokeObjectURL(find<HTMLAnchorElement>('#download').href);
  say('');
}

function showResult(
  { blob, duration, size, tracks, warnings }: ConvertResult,
  name: string,
  seconds: number,
): void {
  const ratio = duration / seconds;
  const isCopy = tracks.every(({ action }) => action !== 'transcoded');
  find('#speed').textContent =
    `${ratio < 10 ? ratio.toFixed(1) : Math.round(ratio).toLocaleString()}× real time`;
  find('#summary').textContent =
    `${formatTime(duration)} ${isCopy ? 'copied without loss' : 'converted'} in ${seconds.toFixed(2)} s · ${formatSize(size)}`;
  const link = { href: URL.createObjectURL(blob!), download: name, textContent: `Download ${name}` };
  Object.assign(find('#download'), link);
  find('#result').hidden = false;
  say(warnings.join(' '));
}

export async function convertClips(clips: readonly Clip[]): Promise<void> {
  const controller = new AbortController();
  const progress = find<HTMLProgressElement>('#progress');
  const stem =
    clips.length > 1 ? (isMixing() ? 'mix' : 'joined') : clips[0].file.name.replace(/\.[^.]*$/, '');
  const name = `${stem}.${outputOptions().format}`;
  clearResult();
  progress.value = 0;
  find('#convert').hidden = true;
  find('#working').hidden = false;
  find('#cancel').onclick = () => controller.abort();
  find('#cancel').focus();
  const began = performance.now();
  try {
    const result = await startJob(clips, {
      signal: controller.signal,
      onProgress: (share) => (progress.value = share),
    });
    showResult(result, name, (performance.now() - began) / 1000);
  } catch (failure) {
    say(controller.signal.aborted ? 'Cancelled.' : messageOf(failure), !controller.signal.aborted);
  }
  find('#convert').hidden = false;
  find('#working').hidden = true;
  find(find('#result').hidden ? '#convert' : '#download').focus();
}
