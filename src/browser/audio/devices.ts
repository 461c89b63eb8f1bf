import { SyncframeError } from '../../error.js';

const CAUSES: Record<string, string | undefined> = {
  NotAllowedError: "permission was denied. Allow it in the browser's settings for this site",
  NotFoundError: 'there is none',
  NotReadableError: 'it is in use or has failed',
  OverconstrainedError: 'none meets the constraints',
};

/** Asks for a device, and says in plain words why it cannot be had. */
export async function openDevice(constraints: MediaStreamConstraints): Promise<MediaStream> {
  const device = constraints.video ? 'camera' : 'microphone';
  if (!globalThis.navigator?.mediaDevices)
    throw new SyncframeError('unsupported', `A ${device} needs a page on https or localhost.`);
  try {
    return await navigator.mediaDevices.getUserMedia(constraints);
  } catch (cause) {
    const { name, message } = cause as Error;
    throw new SyncframeError('io', `The ${device} could not be opened: ${CAUSES[name] ?? message}.`, {
      cause,
    });
  }
}

export function stopTracks(stream: MediaStream): void {
  for (const track of stream.getTracks()) track.stop();
}
