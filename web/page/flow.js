// The flowgraph as it runs, with each block's load and each ring's fill.

import { byId, h, render } from "./dom.js";
import { onStatus } from "./status.js";
import { bar, table } from "./widgets.js";

/** @import {Schemas} from "./api.js" */
/** @typedef {Schemas["Ring"] & {writer: number, reader: number}} Wire A ring between two blocks */
/** @typedef {{x: number, y: number}} Place The top left corner of a block */

const BOX = { width: 140, height: 58 };
const GAP = { x: 62, y: 26 };
/** The room above and below the blocks, for the arrows that pass others. */
const MARGIN = 80;
const LOAD_SECONDS = 1.5;

/** @type {{t: number, busy: number[]} | undefined} */
let before;
/** @type {number[]} */
let loads = [];

/** @param {number} share */
const tone = (share) => (share > 0.9 ? "bad" : share > 0.6 ? "warn" : "");

/**
 * Each block's column: its longest way from the source of the uplink, without going round the loop.
 * @type {(blocks: Schemas["Block"][], wires: Wire[]) => number[]}
 */
function columns(blocks, wires) {
  const column = blocks.map(() => 0);
  /** @type {(block: number, way: number[]) => void} */
  const walk = (block, way) => {
    for (const { reader } of wires.filter((wire) => wire.writer === block)) {
      if (way.includes(reader) || sources.includes(reader) || column[reader] > column[block]) continue;
      if (column[reader] > 0 && wires.some((wire) => wire.writer === reader && wire.reader === block)) continue;
      column[reader] = column[block] + 1;
      walk(reader, [...way, reader]);
    }
  };
  const sources = wires.filter((wire) => wire.name.endsWith(" uplink")).map((wire) => wire.writer);
  // The first steps come first, or one cell's receiver would be reached through the stack.
  const firsts = wires.filter((wire) => sources.includes(wire.writer)).map((wire) => wire.reader);
  firsts.forEach((block) => (column[block] = 1));
  firsts.forEach((block) => walk(block, [block]));
  return column;
}

/** @type {(block: Schemas["Block"], place: Place, load: number) => import("./dom.js").Shape} */
function box({ name }, { x, y }, load) {
  const track = { x: 10, y: BOX.height - 14, height: 6, rx: 3 };
  const squeezed = name.length > 16 && { textLength: BOX.width - 20, lengthAdjust: "spacingAndGlyphs" };
  return h("g", { transform: `translate(${x} ${y})`, class: tone(load) },
    h("rect", { class: "box", ...BOX, rx: 8 }),
    h("text", { class: "name", x: 10, y: 20, ...squeezed }, name),
    h("text", { x: 10, y: 36 }, `load ${(100 * load).toFixed(1)}%`),
    h("rect", { class: "track", ...track, width: BOX.width - 20 }),
    h("rect", { class: "level", ...track, width: (BOX.width - 20) * Math.min(1, load) }));
}

/** @type {(wire: Wire, from: Place, to: Place) => import("./dom.js").Shape} */
function arrow(wire, from, to) {
  const steps = Math.round((to.x - from.x) / (BOX.width + GAP.x));
  // One that passes other blocks goes over them. It goes under them if it leads back, or to a lower row.
  const [side, bend] = steps > 1 && to.y <= from.y ? [0, -(30 + 12 * steps)] : [BOX.height, Math.min(MARGIN + 10, 24 + 15 * Math.abs(steps))];
  const [x1, y1, x2, y2] = steps === 1
    ? [from.x + BOX.width, from.y + BOX.height / 2, to.x, to.y + BOX.height / 2]
    : [from.x + BOX.width / 2 - 10, from.y + side, to.x + BOX.width / 2 + 10, to.y + side];
  const controls = steps === 1 ? [x1 + GAP.x / 2, y1, x2 - GAP.x / 2, y2] : [x1, y1 + bend, x2, y2 + bend];
  const label = { x: (x1 + x2) / 2, y: (y1 + y2) / 2 + (steps === 1 ? -6 : 0.75 * bend + 4) };
  return h("g", { class: tone(wire.fill / wire.capacity) },
    h("title", {}, wire.name),
    h("path", { class: `wire ${steps < 1 ? "back" : ""}`, d: `M${x1} ${y1}C${controls.join(" ")} ${x2} ${y2}`, "marker-end": "url(#tip)" }),
    h("text", { class: "fill", ...label, "text-anchor": "middle" }, `${wire.fill}/${wire.capacity}`));
}

/** @param {Schemas["Status"]["flow"]} flow */
function graph({ blocks, rings }) {
  const wires = /** @type {Wire[]} */ (rings.filter((ring) => ring.writer !== null && ring.reader !== null));
  const column = columns(blocks, wires);
  /** @param {number} index */
  const peers = (index) => [...column.keys()].filter((other) => column[other] === column[index]);
  const rows = Math.max(1, ...column.map((_, index) => peers(index).length));
  const places = column.map((x, index) => ({
    x: 2 + x * (BOX.width + GAP.x),
    y: MARGIN + (peers(index).indexOf(index) + (rows - peers(index).length) / 2) * (BOX.height + GAP.y),
  }));
  const width = Math.max(0, ...places.map(({ x }) => x)) + BOX.width + 2;
  const viewBox = `0 0 ${width} ${2 * MARGIN + rows * (BOX.height + GAP.y) - GAP.y}`;
  return h("svg", { viewBox, style: { "max-width": `${1.2 * width}px` }, role: "group", "aria-label": "Flowgraph" },
    h("marker", { id: "tip", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" }, h("path", { d: "M0 0L8 4L0 8z" })),
    wires.map((wire) => arrow(wire, places[wire.writer], places[wire.reader])),
    blocks.map((block, index) => box(block, places[index], loads[index] ?? 0)));
}

/** @type {(t: number, blocks: Schemas["Block"][]) => void} */
function measure(t, blocks) {
  const [last, busy] = [before && before.t <= t ? before : { t: 0, busy: [] }, blocks.map((block) => block.busy_seconds)];
  if (t - last.t < LOAD_SECONDS) return;
  loads = busy.map((seconds, index) => (seconds - (last.busy[index] ?? 0)) / (t - last.t));
  before = { t, busy };
}

onStatus(({ t, flow }) => {
  measure(t, flow.blocks);
  if (!byId("graph").checkVisibility()) return;
  render(byId("graph"), graph(flow));
  const rows = flow.rings.map(({ name, fill, capacity, peak, sent, full }) => ({
    key: name,
    cells: [name, bar(fill / capacity, tone(fill / capacity)), `${fill} of ${capacity}`, peak, sent, full],
  }));
  render(byId("rings"), table(["Ring", "Fill", "Holds", "Has held", "Passed", "Found it full"], rows));
});
