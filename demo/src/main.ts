import { Clip } from './clip.js';
import { clearResult, convertClips } from './converting.js';
import { stopListening, toggleListening } from './listening.js';
import { find, showProblem } from './page.js';
import { recordFile } from './recording.js';
import { sampleFile } from './sample.js';
import { chooseFormat, fitSettings, form } from './settings.js';

const clips: Clip[] = [];

function refresh(): void {
  stopListening();
  clearResult();
  fitSettings(clips);
}

function list(clip: Clip): void {
  const { card } = clip;
  if (clips.push(clip) === 1 && clip.has('video')) chooseFormat('mp4');
  find('#clips').append(card);
  find('.listen', card).onclick = () => void toggleListening(clip);
  find('.earlier', card).onclick = () => {
    const index = clips.indexOf(clip);
    clips.splice(index - 1, 0, ...clips.splice(index, 1));
    card.after(clips[index].card);
    if (index === 1) find('.remove', card).focus();
    refresh();
  };
  find('.remove', card).onclick = () => {
    clips.splice(clips.indexOf(clip), 1);
    card.remove();
    find('#choose').focus();
    refresh();
  };
  refresh();
}

async function add(files: readonly (File | Promise<File>)[]): Promise<void> {
  find('#problems').replaceChildren();
  for (const file of files) await Promise.resolve(file).then(Clip.open).then(list, showProblem);
}

const picker = find<HTMLInputElement>('#files');
picker.onchange = () => {
  void add([...picker.files!]);
  picker.value = '';
};
find('#choose').onclick = () => picker.click();
find('#record').onclick = () => void add([recordFile()]);
find('#sample').onclick = () => void add([sampleFile()]);
find('#clips').onchange = form.oninput = refresh;
form.onsubmit = (event) => {
  event.preventDefault();
  if (find('#working').hidden) void convertClips([...clips]);
};
for (const name of ['dragover', 'dragleave', 'drop'] as const)
  addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle('dragging', name === 'dragover');
    if (name === 'drop') void add([...event.dataTransfer!.files]);
  });
refresh();
