// What each timeslot of each carrier is used for.

import { byId, h, render } from "./dom.js";
import { onStatus } from "./status.js";

/** @import {Schemas} from "./api.js" */

/** @type {Record<string, string>} */
const LAYOUTS = { ccch: "Beacon", "ccch+sdcch4": "Beacon", sdcch8: "SDCCH", tchf: "TCH/F", tchh: "TCH/H", off: "Off" };

/** @type {(slot: Schemas["Timeslot"], number: number) => import("./dom.js").Shape} */
function timeslot({ layout, channels }, number) {
  const isBeacon = Boolean(layout?.startsWith("ccch"));
  const title = layout ? (LAYOUTS[layout] ?? layout) : (channels[0]?.name.split(" ")[0] ?? "");
  const users = channels.flatMap(({ call, phone }) => [call, phone].filter((word) => word !== null));
  const lines = channels.length > 2 ? [`${channels.length} in use`] : users.length ? users : channels.map(() => "in use");
  const group = channels.find((channel) => channel.call);
  const tone = group ? (group.link ? "good" : "accent") : channels.length ? "warn" : isBeacon ? "other" : "";
  const idle = isBeacon ? "BCCH" : layout === "off" || !layout ? "" : "free";
  return h("li", { class: tone, title: channels.map((channel) => channel.name).join("\n") },
    h("span", { class: "faint" }, `${number} ${title}`),
    lines.length ? lines.map((line) => h("span", {}, line)) : h("span", { class: "faint" }, idle));
}

/** @type {(cell: Schemas["Cell"], carrier: Schemas["Carrier"]) => import("./dom.js").Part[]} */
function carrier(cell, { arfcn, downlink_hz, timeslots }) {
  const frequency = downlink_hz === null ? "" : ` · ${(downlink_hz / 1e6).toFixed(1)} MHz`;
  return [
    h("p", {}, h("b", {}, cell.name), h("span", { class: "faint" }, ` ${cell.band} · ARFCN ${arfcn}${frequency}`)),
    cell.off_air !== null && h("p", { class: "problem" }, `Off the air: ${cell.off_air}.`),
    h("ol", { class: "slots" }, timeslots.map(timeslot)),
  ];
}

onStatus(({ cells }) => {
  render(byId("timeslots"), h("div", { class: "stack" }, cells.flatMap((cell) => cell.carriers.flatMap((it) => carrier(cell, it)))));
});
