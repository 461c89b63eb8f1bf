import { probe, type ProbeResult, waveform } from 'syncframe/browser';
import { find, formatSize, formatTime, showProblem } from './page.js';
import { TrimBar } from './trim-bar.js';

function describe({ format, duration, tracks }: ProbeResult, size: number): string {
  const sound = tracks.find(({ type }) => type === 'audio');
  const picture = tracks.find(({ type }) => type === 'video');
  const container = sound?.codec.startsWith(format) ? undefined : format;
  const codecs = [container, picture?.codec, sound?.codec.replace(/^pcm.*/, 'pcm')].filter(Boolean);
  return [
    [...new Set(codecs)].join(' / ').toUpperCase(),
    picture && `${picture.width}×${picture.height}`,
    sound &&
      `${sound.sampleRate! / 1000} kHz ${['mono', 'stereo'][sound.channels! - 1] ?? `${sound.channels} channels`}`,
    sound && `${Math.round(sound.bitrate / 1000)} kb/s`,
    formatTime(duration),
    formatSize(size),
  ]
    .flatMap((fact) => fact?.replaceAll(' ', '\u00a0') ?? [])
    .join(' · ');
}

/** A file's card. It fires `change` when it is trimmed. */
export class Clip {
  readonly card = find<HTMLTemplateElement>('#clip').content.firstElementChild!.cloneNode(
    true,
  ) as HTMLElement;
  readonly trim: TrimBar;

  static async open(file: File): Promise<Clip> {
    const clip = new Clip(file, await probe(file));
    if (clip.has('audio'))
      waveform(file, { points: 500 }).then((peaks) => clip.trim.draw(peaks), showProblem);
    return clip;
  }

  private constructor(
    readonly file: File,
    private readonly facts: ProbeResult,
  ) {
    find('h2', this.card).textContent = this.card.ariaLabel = file.name;
    find('.facts', this.card).textContent = describe(facts, file.size);
    this.trim = new TrimBar(this.card, facts.duration, () =>
      this.card.dispatchEvent(new Event('change', { bubbles: true })),
    );
  }

  has(kind: 'audio' | 'video'): boolean {
    return this.facts.tracks.some(({ type }) => type === kind);
  }

  /** A field's value, or nothing for 0. */
  number(name: 'gain' | 'at'): number | undefined {
    return find<HTMLInputElement>(`[name=${name}]`, this.card).valueAsNumber || undefined;
  }
}
