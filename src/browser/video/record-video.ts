import { videoCodecFor } from '../../api/convert-video.js';
import type { OutputOptions } from '../../api/options.js';
import { checkSync } from '../../api/plan.js';
import type { Input } from '../../api/platform.js';
import { SyncframeError } from '../../error.js';
import type { OutputFormat } from '../../pipeline/plugins.js';
import { firstEffect, RETIMING } from '../../render/renderer-options.js';
import type { VideoOptions } from '../../video/options.js';
import { capture, type CaptureOptions } from '../audio/capture.js';
import { openDevice, stopTracks } from '../audio/devices.js';
import type { Capturing } from '../audio/recorder.js';
import { LivePictures } from './live-pictures.js';

/** Captures a stream's pictures and any sound, under one set of controls. By default, the camera and the microphone. */
export async function captureVideo(
  { stream: given, constraints }: CaptureOptions,
  format: OutputFormat,
  video: VideoOptions,
  options: OutputOptions,
): Promise<{ controls: Capturing; inputs: Input[] }> {
  const settings = { ...video, codec: videoCodecFor(format, video) };
  checkSync(firstEffect(options, RETIMING));
  if (given !== undefined && !given?.getVideoTracks?.().some(({ readyState }) => readyState === 'live'))
    throw new SyncframeError('invalid-option', 'The stream has no live video track.');
  const { width, height, frameRate } = video;
  const stream =
    given ?? (await openDevice({ audio: constraints ?? true, video: { width, height, frameRate } }));
  const release = (): unknown => given ?? stopTracks(stream);
  const sound =
    stream.getAudioTracks().length === 0
      ? undefined
      : await capture({ stream }).catch((failure: unknown) => (release(), Promise.reject(failure)));
  const pictures = new LivePictures(
    stream.getVideoTracks().find(({ readyState }) => readyState === 'live')!,
    format,
    settings,
  );
  const end = (): void => (sound?.end(), pictures.enter('stopped'));
  const ended = Promise.all([sound?.ended.finally(end), pictures.ended.finally(end)]).finally(release);
  const controls: Capturing = {
    get state() {
      return pictures.state;
    },
    get duration() {
      return pictures.duration;
    },
    get level() {
      return sound?.level ?? { peak: 0, rms: 0 };
    },
    ended: ended.then((errors) => errors.find(Boolean)),
    pause: () => (sound?.pause(), pictures.enter('paused')),
    resume: () => (sound?.resume(), pictures.enter('recording')),
    end,
  };
  return { controls, inputs: sound ? [pictures.stream, sound] : [pictures.stream] };
}
