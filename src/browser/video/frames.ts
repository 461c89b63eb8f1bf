import { MICROSECONDS } from '../../video/stages.js';

type Processor = new (init: { track: MediaStreamTrack }) => { readable: ReadableStream<VideoFrame> };

/** Calls `take` with each frame of a track, which it must close, and its moment on the page's clock. Returns a way to stop. */
export function watchFrames(
  track: MediaStreamTrack,
  take: (frame: VideoFrame, seconds: number) => void,
): () => void {
  const { MediaStreamTrackProcessor } = globalThis as { MediaStreamTrackProcessor?: Processor };
  const now = (): number => performance.now() / 1000;
  if (!MediaStreamTrackProcessor) {
    const video: HTMLVideoElement = Object.assign(document.createElement('video'), {
      muted: true,
      playsInline: true,
      srcObject: new MediaStream([track]),
    });
    const grab = (): void => {
      request = video.requestVideoFrameCallback(grab);
      take(new VideoFrame(video, { timestamp: 0 }), now());
    };
    let request = video.requestVideoFrameCallback(grab);
    video.play().catch(() => undefined);
    return () => (video.cancelVideoFrameCallback(request), (video.srcObject = null));
  }
  const reader = new MediaStreamTrackProcessor({ track }).readable.getReader();
  void (async () => {
    // The frame that was quickest to arrive tells how the two clocks differ.
    for (let offset = Infinity, frame; (frame = (await reader.read()).value);) {
      const stated = frame.timestamp / MICROSECONDS;
      offset = Math.min(offset, now() - stated);
      take(frame, Math.max(stated + offset, now() - 1));
    }
  })().catch(() => undefined);
  return () => void reader.cancel().catch(() => undefined);
}
