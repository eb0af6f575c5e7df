// Keeps the panels supplied with the network's state, and shows in the header how the cell is.

import { get, poll } from "./api.js";
import { byId, h, render } from "./dom.js";
import { badge } from "./widgets.js";

/** @typedef {import("./api.js").Schemas["Status"]} Status */

const PAUSE_MS = 400;

/** @type {((status: Status) => void)[]} */
const listeners = [];

/** @type {Status | undefined} */
export let latest;

/** @param {(status: Status) => void} listener */
export const onStatus = (listener) => listeners.push(listener);

/** Draws the panels again, for a change that the page made itself. */
export const redraw = () => listeners.forEach((listener) => latest && listener(latest));

/** @param {Status} status */
function health(status) {
  if (status.radio?.absence) return badge("Radio away", "bad");
  if (!status.running) return badge("Standing still", "bad");
  if (status.cells.every((cell) => cell.off_air)) return badge("Off the air", "warn");
  return status.air === "radio" ? badge("On the air", "good") : badge(status.air === "shared" ? "Shared air" : "Simulated air", "accent");
}

/** @param {Status} status */
function role({ mode, network, machines }) {
  if (mode === "transceiver") return "Transceiver for osmo-bts-trx";
  const here = machines.find((machine) => machine.here);
  return [`Network ${network}`, mode === "abis" && "under another BSC", here && `machine ${here.name}`].filter(Boolean).join(" · ");
}

async function refresh() {
  /** @type {Status | undefined} */
  const status = await get("status").catch(() => undefined);
  document.body.classList.toggle("offline", !status);
  if (!status) return render(byId("health"), badge("Not connected", "bad"));
  render(byId("health"), health(status), h("span", {}, role(status)));
  document.body.dataset.mode = status.mode;
  document.body.dataset.air = status.air;
  latest = status;
  redraw();
}

poll(document.body, PAUSE_MS, refresh);
