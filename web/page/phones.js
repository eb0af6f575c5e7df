// Each phone, and how far it has come towards registering.

import { byId, h, inputById, render } from "./dom.js";
import { handset } from "./handset.js";
import { onStatus, redraw } from "./status.js";
import { badge, hint } from "./widgets.js";

/** @typedef {import("./api.js").Schemas["Phone"]} Phone */

const MOST_SHOWN = 24;
const SEARCHED_FROM = 9;

/** The words and the tone of each state. */
const STATES = {
  unheard: ["Not heard yet", ""],
  registering: ["Registering", "warn"],
  registered: ["Registered", ""],
  failed: ["Not registered", "bad"],
  detached: ["Switched off", ""],
  listening: ["Listening", "accent"],
  talking: ["Talking", "good"],
  ringing: ["Ringing", "warn"],
  alerting: ["Calling", "warn"],
  answered: ["In a call", "good"],
};

/** @type {(phone: Phone, cells: string[]) => import("./dom.js").Shape} */
function card(phone, cells) {
  const { state, step, reason } = phone.registration;
  const activity = phone.simulated?.activity ?? "idle";
  const [words, tone] = STATES[activity === "idle" ? state : activity];
  const known = [phone.name !== phone.imsi && phone.imsi, phone.simulated?.number, phone.cell];
  return h("article", { key: phone.imsi, class: `card ${tone}`, "aria-label": `Phone ${phone.name}` },
    h("div", { class: "heading" }, h("h3", {}, phone.name), badge(words, tone)),
    h("p", { class: "faint" }, known.filter(Boolean).join(" · ")),
    step && h("p", { class: reason ? "problem" : "" }, reason ? `Stopped at ${step}: ${reason}.` : `At ${step}.`),
    phone.simulated ? handset(phone.name, phone.simulated, cells) : []);
}

onStatus(({ phones, cells }) => {
  const search = inputById("phone-search");
  search.hidden = phones.length < SEARCHED_FROM;
  const found = phones.filter((phone) => `${phone.name} ${phone.imsi}`.toLowerCase().includes(search.value.toLowerCase()));
  const names = cells.map((cell) => cell.name);
  // Where not all fit, those that need attention come first.
  if (found.length > MOST_SHOWN) found.sort((a, b) => Number(b.registration.state === "failed") - Number(a.registration.state === "failed"));
  render(byId("phones"),
    phones.length === 0 && hint("No phone has been heard yet. The Radio view shows how far they come."),
    h("div", { class: "cards" }, found.slice(0, MOST_SHOWN).map((phone) => card(phone, names))),
    found.length > MOST_SHOWN && hint(`${found.length - MOST_SHOWN} more. Search to find them.`));
});

byId("phone-search").addEventListener("input", redraw);
