// The running group calls, and the dispatcher's desk.

import { get, poll, request } from "./api.js";
import { Desk } from "./desk.js";
import { byId, h, render } from "./dom.js";
import { notify } from "./notice.js";
import { onStatus, redraw } from "./status.js";
import { badge, bar, button, facts, form, hint, option, pushToTalk } from "./widgets.js";

/** @import {Schemas} from "./api.js" */

const GROUPS_PAUSE_MS = 3000;
const MOST_CELLS_NAMED = 6;

/** @type {Desk | undefined} */
let desk;
/** @type {Schemas["Group"][]} */
let groups = [];

/** @param {string} reference */
function dial(reference) {
  desk?.hangUp();
  desk = new Desk(reference, redraw);
  redraw();
}

/** @param {Desk} line */
function deskControls(line) {
  /** @param {Event} event */
  const onchange = (event) => line.reachTalker(/** @type {HTMLInputElement} */ (event.target).checked);
  return h("div", { class: "desk row", role: "group", "aria-label": "Dispatcher's desk" },
    pushToTalk(line.joined && line.hasMicrophone, (down) => (line.talking = down)),
    h("span", { role: "meter", "aria-label": "Level", "aria-valuenow": Math.round(100 * line.level) }, bar(line.level, "good")),
    h("span", { class: "push faint" }, line.joined ? "You are in this call" : "Dialling…"),
    h("label", {}, h("input", { type: "checkbox", disabled: !line.joined, onchange }), " The talker hears me too"),
    line.problem && h("p", { class: "problem" }, `You can only listen. There is no microphone: ${line.problem}`));
}

/** @param {Schemas["Call"]} call */
function area({ cells, serving }) {
  if (cells.length > MOST_CELLS_NAMED) return `${serving.length} of ${cells.length} have a channel`;
  return h("span", { class: "row" }, cells.map((cell) => (serving.includes(cell) ? badge(cell, "accent") : badge(`${cell}: no channel`))));
}

/** @param {Schemas["Call"]} call */
function callCard(call) {
  const { reference, talker } = call;
  const line = desk?.open && desk.reference === reference ? desk : undefined;
  const end = () => request(`calls/${reference}`, { method: "DELETE" }).catch(notify);
  const tone = call.emergency ? "bad" : talker ? "good" : "accent";
  return h("article", { key: reference, class: `card ${tone}`, "aria-label": `Call ${reference}` },
    h("div", { class: "row" },
      h("h3", {}, `${call.kind === "broadcast" ? "Broadcast" : "Call"} ${reference}`),
      call.emergency && badge("Emergency", "bad"),
      !call.established && badge("Waiting for a channel", "warn"),
      h("span", { class: "push" }),
      line ? button("Leave", () => line.hangUp()) : button("Join", () => dial(reference), { class: "primary" }),
      button("End call", end, { class: "danger" })),
    facts([
      ["Talker", talker ? `${talker} (${call.talker_priority})` : "nobody"],
      ["Cells", area(call)],
      ["Priority", call.priority ?? "none"],
      ["Cipher", call.cipher ?? "none"],
      ["Started by", call.caller ?? "the network"],
      call.anchor !== null && ["Anchor", call.anchor],
    ]),
    line && deskControls(line));
}

/** @param {Schemas["Group"][]} idle */
const starter = (idle) =>
  form((fields) => dial(fields.reference), { key: "start" },
    h("label", {}, "Group ", h("select", { name: "reference" }, idle.map((group) => option(group.reference, `${group.id}, as call ${group.reference}`)))),
    h("button", {}, "Start a call as dispatcher"));

onStatus(({ calls, air }) => {
  const idle = groups.filter((group) => !group.problem && !calls.some((call) => call.reference === group.reference));
  const advice = groups.length === 0 ? "" : air === "simulated" ? " Start one here, or press Call on a phone." : " Start one here, or from a phone.";
  render(byId("calls"), h("div", { class: "stack" },
    calls.length ? calls.map(callCard) : hint(`No call is running.${advice}`),
    idle.length > 0 && starter(idle)));
});

poll(byId("calls"), GROUPS_PAUSE_MS, async () => {
  groups = (await get("groups")).entries;
  redraw();
});
