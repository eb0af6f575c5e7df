// The spectrum of one carrier's uplink, and its waterfall.

import { get, poll } from "./api.js";
import { byId, h, inputById, render } from "./dom.js";
import { cause } from "./notice.js";
import { onStatus } from "./status.js";
import { hint, option } from "./widgets.js";

/** @import {Schemas} from "./api.js" */

const PAUSE_MS = 70;
const HEIGHT = 150;
const AXIS = 16;
const RANGE_DB = 80;
const GRID_DB = 20;
const GRID_HZ = 200e3;
/** From the noise up to a strong signal. */
const COLOURS = [[11, 16, 32], [28, 66, 128], [24, 160, 170], [150, 215, 90], [255, 235, 130]];
const COLOUR_RANGE_DB = 40;

/** The level of the noise, which is followed slowly. */
let noise = NaN;
/** The foot of the plot, which moves only when the noise has moved far. */
let foot = NaN;

/** @param {number[]} levels */
function followNoise(levels) {
  const low = levels.toSorted((a, b) => a - b)[levels.length >> 2];
  noise = Number.isNaN(noise) ? low : noise + 0.05 * (low - noise);
  if (!(noise > foot + 2 && noise < foot + 22)) foot = 10 * Math.floor((noise - 6) / 10);
}

/** @type {(spectrum: Schemas["Spectrum"], span: number, width: number) => import("./dom.js").Shape} */
function plot({ mean_dbm, peak_dbm, centre_hz }, span, width) {
  /** @param {number} level */
  const y = (level) => (HEIGHT * Math.max(0, Math.min(1, 1 - (level - foot) / RANGE_DB))).toFixed(1);
  /** @param {number[]} levels */
  const points = (levels) => levels.map((level, bin) => `${(((bin + 0.5) * width) / levels.length).toFixed(1)},${y(level)}`).join(" ");
  const levels = [1, 2, 3].map((step) => foot + step * GRID_DB);
  const offsets = [-2, -1, 0, 1, 2].map((step) => ({ hz: step * GRID_HZ, x: width * (0.5 + (step * GRID_HZ) / span) }));
  const grid = levels.map((level) => `M0 ${y(level)}H${width}`).concat(offsets.map(({ x }) => `M${x} 0V${HEIGHT}`));
  const label = `Spectrum, with a peak of ${Math.max(...peak_dbm).toFixed(0)} dBm in one bin`;
  return h("svg", { viewBox: `0 0 ${width} ${HEIGHT + AXIS}`, role: "img", "aria-label": label },
    h("path", { class: "grid", d: grid.join("") }),
    h("polyline", { class: "peak", points: `-2,${HEIGHT} ${points(peak_dbm)} ${width + 2},${HEIGHT}` }),
    h("polyline", { class: "mean", points: points(mean_dbm) }),
    levels.map((level) => h("text", { x: 0, y: Number(y(level)) - 3 }, `${level} dBm`)),
    offsets.map(({ hz, x }) =>
      h("text", { x, y: HEIGHT + AXIS - 2, "text-anchor": "middle" }, `${(((centre_hz ?? 0) + hz) / 1e6).toFixed(1)}${hz ? "" : " MHz"}`)));
}

/** @param {number} level */
function colour(level) {
  const place = (COLOURS.length - 1) * Math.max(0, Math.min(0.999, (level - noise) / COLOUR_RANGE_DB));
  const [from, to] = COLOURS.slice(Math.floor(place));
  return [...from.map((value, index) => value + (place % 1) * (to[index] - value)), 255];
}

const waterfall = /** @type {HTMLCanvasElement} */ (byId("waterfall"));
const pixels = /** @type {CanvasRenderingContext2D} */ (waterfall.getContext("2d"));

/** @param {number[]} levels */
function addLine(levels) {
  pixels.drawImage(waterfall, 0, 1);
  pixels.putImageData(new ImageData(new Uint8ClampedArray(levels.flatMap(colour)), levels.length), 0, 0);
}

const chosen = inputById("carrier");

onStatus(({ cells }) => {
  const carriers = cells.flatMap(({ name, carriers }) => carriers.map(({ arfcn }, index) => option(`${index}:${name}`, `${name}, ARFCN ${arfcn}`)));
  chosen.hidden = carriers.length < 2;
  render(chosen, carriers);
});

chosen.addEventListener("change", () => {
  noise = NaN;
  pixels.reset();
});

poll(byId("spectrum"), PAUSE_MS, async () => {
  const [index, ...name] = chosen.value.split(":");
  /** @type {Schemas["Signal"]} */
  const signal = await get("signal", { cell: name.join(":") }).catch((error) => {
    render(byId("spectrum"), hint(`There is no spectrum: ${cause(error)}.`));
    throw error;
  });
  const spectrum = signal.carriers[Number(index)];
  followNoise(spectrum.mean_dbm);
  render(byId("spectrum"), plot(spectrum, signal.span_hz, byId("spectrum").clientWidth));
  addLine(spectrum.peak_dbm);
});
