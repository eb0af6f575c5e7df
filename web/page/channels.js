// The level, quality, timing advance and equalised symbols of each channel in use.

import { get, poll } from "./api.js";
import { byId, h, render } from "./dom.js";
import { latest, onStatus } from "./status.js";
import { badge, facts, hint } from "./widgets.js";

/** @import {Schemas} from "./api.js" */

const PAUSE_MS = 200;
const KM_A_SYMBOL = 0.553;
/** An SDCCH sends in few frames, so its last burst is shown for this long. */
const BURST_MS = 1500;

/** @type {Map<string, {symbols: number[], at: number}>} By cell, ARFCN and timeslot */
const bursts = new Map();

/** @param {string} place */
function symbolPlot(place) {
  const burst = bursts.get(place);
  const symbols = burst && performance.now() - burst.at < BURST_MS ? burst.symbols : [];
  const dots = symbols.map((symbol, index) => `M${5 + 2 * index} ${(45 - 22 * symbol).toFixed(1)}h0`);
  return h("svg", { class: "symbols", viewBox: "0 0 240 90", role: "img", "aria-label": "Equalised symbols" },
    h("path", { class: "grid", d: "M0 45H240" }),
    h("path", { class: "dots", d: dots.join("") }));
}

/** @param {number | null} rxQual */
const quality = (rxQual) => (rxQual === null ? "–" : badge(`RXQUAL ${rxQual}`, rxQual < 3 ? "good" : rxQual < 6 ? "warn" : "bad"));

/** @param {Schemas["Link"]} link */
function readings(link) {
  const advance = link.timing_advance;
  return facts([
    ["Level", `${link.level_dbm.toFixed(0)} dBm`],
    ["Signal to noise", `${link.snr_db.toFixed(0)} dB`],
    ["Quality", quality(link.rx_qual)],
    ["Timing advance", advance === null ? "–" : `${advance} (${(advance * KM_A_SYMBOL).toFixed(1)} km)`],
    ["Level at the phone", link.downlink_dbm === null ? "–" : `${link.downlink_dbm} dBm`],
    ["Quality at the phone", quality(link.downlink_rx_qual)],
  ]);
}

/** @param {Schemas["Cell"]} cell */
const channelsOf = (cell) =>
  cell.carriers.flatMap(({ arfcn, timeslots }) =>
    timeslots.flatMap(({ channels }, slot) => channels.map((channel) => ({ ...channel, arfcn, cell: cell.name, slot }))));

/** @param {ReturnType<typeof channelsOf>[number]} channel */
function card({ name, call, phone, link, arfcn, cell, slot }) {
  const users = [cell, `ARFCN ${arfcn}`, call && `call ${call}`, phone];
  return h("article", { key: `${cell} ${arfcn} ${name}`, class: `card ${link ? "good" : ""}` },
    h("h3", {}, name),
    h("p", { class: "faint" }, users.filter(Boolean).join(" · ")),
    link ? [symbolPlot(`${cell} ${arfcn} ${slot}`), readings(link)] : hint("No phone is sending on it."));
}

function draw() {
  const channels = latest?.cells.flatMap(channelsOf) ?? [];
  render(byId("channels"),
    channels.length ? h("div", { class: "cards" }, channels.map(card)) : hint("No channel is in use. One appears while a phone registers or calls."));
}

onStatus(draw);

poll(byId("channels"), PAUSE_MS, async () => {
  for (const cell of latest?.cells.filter((it) => channelsOf(it).some((channel) => channel.link)) ?? []) {
    /** @type {Schemas["Signal"]} */
    const signal = await get("signal", { cell: cell.name });
    for (const { arfcn, symbols: slots } of signal.carriers) {
      slots.forEach((symbols, slot) => symbols && bursts.set(`${cell.name} ${arfcn} ${slot}`, { symbols, at: performance.now() }));
    }
  }
  draw();
});
