// The ladder of decoded messages between the phones and the cells.

import { download, get, poll } from "./api.js";
import { byId, h, inputById, render } from "./dom.js";
import { notify } from "./notice.js";
import { onStatus } from "./status.js";
import { hint, option } from "./widgets.js";

/** @import {Schemas} from "./api.js" */

const PAUSE_MS = 700;
/** The ladder follows new messages while it is scrolled to within so many pixels of its end. */
const NEAR_END = 40;

const [phone, call, pause] = ["ladder-phone", "ladder-call", "ladder-pause"].map(inputById);
/** @type {Set<string>} The calls that can be chosen, which includes those that are over */
const calls = new Set();

/** @param {Schemas["Message"]} message */
function rung(message) {
  const place = [message.cell, message.channel, message.call && `call ${message.call}`];
  return h("details", { key: message.number },
    h("summary", { class: "rung" },
      h("span", { class: "faint" }, `${message.t.toFixed(2)} s`),
      message.phone ? h("b", {}, message.phone) : h("span", { class: "faint" }, message.uplink ? "a phone" : "all"),
      h("span", { class: `arrow ${message.uplink ? "up" : "down"}`, title: message.uplink ? "To the cell" : "From the cell" },
        h("span", { class: "faint" }, `${message.protocol} `), message.name),
      h("span", { class: "faint" }, place.filter(Boolean).join(" · "))),
    h("p", { class: "fields" }, `Frame ${message.fn}, ARFCN ${message.arfcn}, ${message.channel}. ${message.fields}`));
}

async function refresh() {
  const filter = { phone: phone.value, call: call.value };
  /** @type {Schemas["Ladder"]} */
  const { messages } = await get("ladder", filter);
  if (filter.phone !== phone.value || filter.call !== call.value) return;
  messages.forEach((message) => message.call && calls.add(message.call));
  const ladder = byId("ladder");
  const atEnd = ladder.scrollHeight - ladder.scrollTop - ladder.clientHeight < NEAR_END;
  const head = h("div", { class: "rung head" }, ["Time", "Phone", "", "Cell"].map((title) => h("span", {}, title)));
  render(ladder, messages.length ? [head, ...messages.map(rung)] : hint("There is no such message yet."));
  if (atEnd) ladder.scrollTop = ladder.scrollHeight;
}

onStatus((status) => {
  status.calls.forEach(({ reference }) => calls.add(reference));
  render(phone, option("", "All"), status.phones.map(({ imsi, name }) => option(imsi, name)));
  render(call, option("", "All"), [...calls].map((reference) => option(reference)));
});

[phone, call].forEach((filter) => filter.addEventListener("change", () => refresh().catch(notify)));
byId("capture").addEventListener("click", () => download("capture.pcap", "air.pcap").catch(notify));
poll(byId("ladder"), PAUSE_MS, async () => pause.checked || refresh());
