import type { ConvertOptions } from 'syncframe/browser';
import type { Clip } from './clip.js';
import { find } from './page.js';

export const form = find<HTMLFormElement>('#settings');
const field = (name: string): HTMLInputElement => form.elements.namedItem(name) as HTMLInputElement;
const number = (name: string): number | undefined =>
  (!field(name).disabled && Number(field(name).value)) || undefined;

export const isMixing = (): boolean => field('mode').value === 'mix';
export const crossfade = (): number | undefined => number('crossfade');

export function chooseFormat(format: string): void {
  field('format').value = format;
}

/** Shows the controls that apply to these files. */
export function fitSettings(clips: readonly Clip[]): void {
  const format = field('format').value;
  const keepsVideo =
    ['mp4', 'webm'].includes(format) &&
    clips.some((clip) => clip.has('video')) &&
    (clips.length === 1 || isMixing());
  find('#combining').hidden = clips.length < 2;
  find('#overlap').hidden = isMixing();
  find('#picture').hidden = !keepsVideo || clips.length > 1;
  document.body.classList.toggle('mixing', clips.length > 1 && isMixing());
  field('bitrate').disabled = ['wav', 'flac', 'amr'].includes(format);
  field('sampleRate').disabled = ['amr', 'opus', 'webm'].includes(format);
  field('channels').disabled = format === 'amr';
  field('speed').disabled = field('skipSilence').disabled = keepsVideo;
  find('[data-shows=speed]').textContent = `${field('speed').value}×`;
  find('[data-shows=pitch]').textContent = `${+field('pitch').value > 0 ? '+' : ''}${field('pitch').value}`;
  const button = find<HTMLButtonElement>('#convert');
  button.disabled = clips.length === 0;
  button.textContent = clips.length < 2 ? 'Convert' : `${isMixing() ? 'Mix' : 'Join'} ${clips.length} files`;
}

export function outputOptions(): ConvertOptions & { format: string; output?: undefined } {
  const [bitrate, speed] = [number('bitrate'), number('speed')];
  return {
    format: field('format').value,
    bitrate: bitrate && bitrate * 1000,
    sampleRate: number('sampleRate'),
    channels: number('channels'),
    speed: speed === 1 ? undefined : speed,
    pitch: number('pitch'),
    fadeIn: number('fadeIn'),
    fadeOut: number('fadeOut'),
    normalize: field('normalize').checked ? -16 : undefined,
    skipSilence: (field('skipSilence').checked && !field('skipSilence').disabled) || undefined,
  };
}

/** Nothing where the video can be copied. WebM holds few codecs, so for that it is always encoded. */
export function videoOptions(): ConvertOptions['video'] {
  const [height, text] = [number('height'), field('watermark').value.trim()];
  if (find('#picture').hidden || (!height && !text && field('format').value !== 'webm')) return undefined;
  return { height, filters: text ? [{ type: 'watermark', text, opacity: 0.85 }] : [] };
}
