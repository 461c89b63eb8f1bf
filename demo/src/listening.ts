import { AudioPlayer } from 'syncframe/browser';
import type { Clip } from './clip.js';
import { find, showProblem } from './page.js';
import { outputOptions } from './settings.js';

const LOUDEST = 16;
let playing: { clip: Clip; player: AudioPlayer } | undefined;

export function stopListening(): void {
  if (!playing) return;
  const { clip, player } = playing;
  playing = undefined;
  clip.trim.showPlayhead(undefined);
  find('.listen', clip.card).textContent = 'Listen';
  void player.close();
}

/** Plays the trimmed part, at the chosen speed and pitch, or stops it. */
export async function toggleListening(clip: Clip): Promise<void> {
  const wasPlaying = playing?.clip === clip;
  stopListening();
  if (wasPlaying) return;
  const { speed = 1, pitch = 0, skipSilence = false } = outputOptions();
  const volume = 10 ** ((clip.number('gain') ?? 0) / 20);
  const player = new AudioPlayer();
  playing = { clip, player };
  const end = (failure?: unknown): void => {
    if (playing?.player !== player) return;
    if (failure) showProblem(failure);
    stopListening();
  };
  const follow = (): void => {
    if (playing?.player !== player) return;
    clip.trim.showPlayhead(Math.max(player.position, clip.trim.start));
    requestAnimationFrame(follow);
  };
  find('.listen', clip.card).textContent = 'Stop';
  player.addEventListener('ended', () => end());
  player.addEventListener('error', (event) => end((event as ErrorEvent).error));
  try {
    Object.assign(player, { speed, pitch, skipSilence, volume: Math.min(LOUDEST, volume) });
    await Promise.all([player.enqueue(clip.file, clip.trim.range), player.play()]);
    follow();
  } catch (failure) {
    end(failure);
  }
}
