import { record } from 'syncframe/browser';
import { find, formatTime, showProblem } from './page.js';

/** Records the microphone until the user stops it. FLAC loses nothing before the file is converted. */
export async function recordFile(): Promise<File> {
  const recorder = await record({ format: 'flac', sampleFormat: 's16' });
  const showControls = (isRecording: boolean): void => {
    find('#sources').hidden = isRecording;
    find('#recording').hidden = !isRecording;
    find(isRecording ? '#stop' : '#record').focus();
  };
  const timer = setInterval(() => {
    find<HTMLMeterElement>('#level').value = Math.sqrt(recorder.level.peak);
    find('#elapsed').textContent = formatTime(recorder.duration);
    find('#pause').textContent = recorder.state === 'paused' ? 'Resume' : 'Pause';
  }, 50);
  find('#pause').onclick = () => (recorder.state === 'paused' ? recorder.resume() : recorder.pause());
  find('#stop').onclick = () => void recorder.stop();
  showControls(true);
  try {
    const { blob, error } = await recorder.result;
    if (error) showProblem(error);
    return new File([blob!], `Recording ${new Date().toTimeString().slice(0, 8).replaceAll(':', '.')}.flac`);
  } finally {
    clearInterval(timer);
    showControls(false);
  }
}
