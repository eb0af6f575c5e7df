// Runs on the audio thread: takes the microphone down to 8 kHz, and posts it in frames of 20 ms.

const RATE = 8000;
const FRAME_SAMPLES = 160;

class Framer extends AudioWorkletProcessor {
  frame = new Int16Array(FRAME_SAMPLES);
  filled = 0;
  previous = 0;
  /** The place of the next output, in input samples after `previous`. */
  place = 0;

  /** @param {Float32Array[][]} inputs They have passed a low-pass filter, so interpolation is enough */
  process(inputs) {
    for (const sample of inputs[0][0] ?? []) {
      for (; this.place < 1; this.place += sampleRate / RATE) {
        this.put(this.previous + this.place * (sample - this.previous));
      }
      this.place -= 1;
      this.previous = sample;
    }
    return true;
  }

  /** @param {number} sample */
  put(sample) {
    this.frame[this.filled++] = 32767 * Math.max(-1, Math.min(1, sample));
    if (this.filled < FRAME_SAMPLES) return;
    this.port.postMessage(this.frame);
    this.filled = 0;
  }
}

registerProcessor("framer", Framer);
