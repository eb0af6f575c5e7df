// The desk's loudspeaker and microphone, in frames of 16 bits at 8 kHz.

const RATE = 8000;
/** Sound is played this late, in seconds, since frames do not come evenly. */
const DELAY = 0.08;
const MOST_DELAY = 0.4;
const CUT_OFF_HZ = 3400;
/** The Q of each stage of a sixth-order Butterworth filter, in dB. */
const STAGES = [-5.72, -3.01, 5.72];

export class Speaker {
  #context = new AudioContext({ sampleRate: RATE });
  /** When the next frame starts, in samples. */
  #next = 0;

  /** @param {Int16Array} frame */
  play(frame) {
    const now = this.#context.currentTime;
    if (this.#next / RATE > now + MOST_DELAY) return;
    if (this.#next / RATE <= now) this.#next = Math.ceil((now + DELAY) * RATE);
    const buffer = new AudioBuffer({ length: frame.length, sampleRate: RATE });
    buffer.copyToChannel(Float32Array.from(frame, (sample) => sample / 32768), 0);
    const source = new AudioBufferSourceNode(this.#context, { buffer });
    source.connect(this.#context.destination);
    source.start(this.#next / RATE);
    this.#next += frame.length;
  }

  close() {
    this.#context.close();
  }
}

/**
 * @param {(frame: Int16Array<ArrayBuffer>) => void} take
 * @returns {Promise<() => void>} What switches it off again
 */
export async function openMicrophone(take) {
  if (!isSecureContext) throw new Error("a browser gives it only to localhost, or over HTTPS");
  const mediaStream = await navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1, noiseSuppression: false } });
  const context = new AudioContext();
  await context.audioWorklet.addModule("microphone-worklet.js");
  const framer = new AudioWorkletNode(context, "framer", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
  framer.port.onmessage = (event) => take(event.data);
  /** @type {AudioNode} */
  let last = new MediaStreamAudioSourceNode(context, { mediaStream });
  for (const Q of STAGES) last = last.connect(new BiquadFilterNode(context, { frequency: CUT_OFF_HZ, Q }));
  last.connect(framer);
  return () => {
    mediaStream.getTracks().forEach((track) => track.stop());
    context.close();
  };
}

/**
 * From 0, which is 60 dB below full scale, to 1.
 * @param {Int16Array} frame
 */
export function loudness(frame) {
  const power = frame.reduce((sum, sample) => sum + (sample / 32768) ** 2, 0) / frame.length;
  return Math.max(0, 1 + Math.log10(power) / 6);
}
