// The screen and the buttons of a simulated phone. Each button is a step of the network file.

import { request } from "./api.js";
import { h } from "./dom.js";
import { notify } from "./notice.js";
import { button, form, option, pushToTalk } from "./widgets.js";

/** @import {Schemas} from "./api.js" */
/** @typedef {(...steps: Schemas["Step"][]) => void} Take */

/** What a phone's generated voice says at each press. */
const WORDS = "hello, train ready, over";

/** Steps are sent one by one, so that a release never overtakes its press. */
let sending = Promise.resolve();

/** @type {(name: string) => Take} */
const stepper = (name) => (...steps) => {
  for (const step of steps) {
    const options = { method: "POST", type: "application/json", body: JSON.stringify(step) };
    sending = sending.then(() => request(`phones/${encodeURIComponent(name)}/steps`, options)).then(() => {}, notify);
  }
};

/** @param {EventTarget | null} control */
function priorityBeside(control) {
  const card = /** @type {HTMLElement} */ (/** @type {HTMLElement} */ (control).closest("article"));
  return /** @type {HTMLSelectElement} */ (card.querySelector("[name=priority]")).value;
}

/** @type {(take: Take, phone: Schemas["Handset"]) => import("./dom.js").Part[]} */
function mainButtons(take, { activity, call, groups }) {
  const hangUp = button("Hang up", () => take({ do: "hang-up" }), { key: "hang-up", class: "danger" });
  if (activity === "ringing") return [button("Answer", () => take({ do: "answer" }), { class: "primary" }), hangUp];
  if (activity === "alerting" || activity === "answered") return [button("Speak", () => take({ do: "say", words: WORDS })), hangUp];
  if (groups.length === 0) return [h("span", { class: "faint" }, "It belongs to no group.")];
  const talk = pushToTalk(call !== null, (down, element) =>
    down ? take({ do: "talk", priority: priorityBeside(element) }, { do: "say", words: WORDS }) : take({ do: "release" }));
  if (call) return [talk, button("Leave", () => take({ do: "leave" })), button("End", () => take({ do: "end" }), { class: "danger" })];
  /** @type {(group: string) => (event: Event) => void} */
  const place = (group) => (event) => take({ do: "call", group, press: false, priority: priorityBeside(event.target) });
  return [talk, ...groups.map((group) => button(`Call ${group}`, place(group)))];
}

/** @type {(take: Take, cells: string[]) => import("./dom.js").Shape} */
function moreButtons(take, cells) {
  /** @type {(name: string, label: string) => import("./dom.js").Shape} */
  const field = (name, label) => h("input", { name, "aria-label": label, placeholder: label, required: true });
  /** @type {(label: string, verb: string) => import("./dom.js").Shape} */
  const plain = (label, verb) => button(label, () => take({ do: verb }));
  return h("div", { class: "stack" },
    h("label", {}, "Talker priority ", h("select", { name: "priority" }, ["normal", "privileged", "emergency"].map((word) => option(word)))),
    form(({ to }) => take({ do: "dial", to }), {}, field("to", "Number to dial"), h("button", {}, "Dial")),
    form(({ to, text }) => take({ do: "text", to, text }), {}, field("to", "To"), field("text", "Text"), h("button", {}, "Send")),
    form(({ hex }) => take({ do: "send-data", hex }), {}, field("hex", "Data in hex"), h("button", {}, "Send data")),
    cells.length > 1 && form(({ cell }) => take({ do: "move", cell }), {},
      h("select", { name: "cell", "aria-label": "Cell" }, cells.map((name) => option(name))), h("button", {}, "Move there")),
    h("div", { class: "row" },
      plain("Reset emergency", "reset-emergency"), plain("Switch off", "switch-off"), plain("Switch on", "switch-on"), plain("Lose power", "vanish")));
}

/** @type {(name: string, phone: Schemas["Handset"], cells: string[]) => import("./dom.js").Part[]} */
export function handset(name, phone, cells) {
  const take = stepper(name);
  return [
    h("p", { class: "news" }, phone.news && `It ${phone.news}.`),
    phone.text !== null && h("p", {}, "Text: ", h("q", {}, phone.text)),
    h("div", { class: "row" }, mainButtons(take, phone)),
    h("details", {}, h("summary", {}, "More buttons"), moreButtons(take, cells)),
  ];
}
