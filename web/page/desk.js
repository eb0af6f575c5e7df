// The dispatcher's line into one call.

import { openSocket } from "./api.js";
import { Speaker, loudness, openMicrophone } from "./audio.js";
import { cause, notify } from "./notice.js";

/** Speech that waits to be sent, in bytes: 200 ms. Any more would only be late. */
const MOST_WAITING = 3200;
/** A level is shown for this long after its sound. */
const LEVEL_MS = 300;

export class Desk {
  joined = false;
  talking = false;
  hasMicrophone = false;
  /** Why there is no microphone. */
  problem = "";
  #level = { value: 0, at: 0 };
  #socket;
  #speaker = new Speaker();
  #microphone;
  #open = true;

  /**
   * Starts the call, or joins it.
   * @param {string} reference
   * @param {() => void} changed
   */
  constructor(reference, changed) {
    this.reference = reference;
    this.changed = changed;
    this.#socket = openSocket(`calls/${reference}/desk`);
    this.#socket.onmessage = (event) => this.#receive(event.data);
    this.#socket.onclose = () => this.hangUp("the line to the cell has broken");
    this.#microphone = this.#openMicrophone();
  }

  get open() {
    return this.#open;
  }

  /** How loud the call is, or the microphone while the desk talks. */
  get level() {
    return performance.now() - this.#level.at < LEVEL_MS ? this.#level.value : 0;
  }

  /** @param {boolean} on */
  reachTalker(on) {
    this.#socket.send(JSON.stringify({ reach_talker: on }));
  }

  /** @param {string} [reason] Why, unless the user did it */
  hangUp(reason) {
    if (!this.#open) return;
    this.#open = false;
    this.#socket.close();
    this.#speaker.close();
    this.#microphone.then((close) => close?.());
    if (reason) notify(`the desk is out of call ${this.reference}: ${reason}`);
    this.changed();
  }

  async #openMicrophone() {
    const close = await openMicrophone((frame) => this.#speak(frame)).catch((error) => {
      this.problem = cause(error);
    });
    this.hasMicrophone = Boolean(close);
    this.changed();
    return close;
  }

  /** @param {Int16Array<ArrayBuffer>} frame */
  #speak(frame) {
    if (!this.talking || !this.#open || this.#socket.bufferedAmount > MOST_WAITING) return;
    this.#socket.send(frame);
    this.#level = { value: loudness(frame), at: performance.now() };
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    if (typeof data !== "string") {
      const frame = new Int16Array(data);
      this.#speaker.play(frame);
      if (!this.talking) this.#level = { value: loudness(frame), at: performance.now() };
      return;
    }
    const { state, reason } = JSON.parse(data);
    this.joined = state === "joined";
    if (state === "ended") this.hangUp(reason);
    this.changed();
  }
}
