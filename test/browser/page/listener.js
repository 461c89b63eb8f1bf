// An AudioWorklet that sends its input to the page.
globalThis.registerProcessor(
  'listener',
  class extends globalThis.AudioWorkletProcessor {
    process([input]) {
      this.port.postMessage(input);
      return true;
    }
  },
);
