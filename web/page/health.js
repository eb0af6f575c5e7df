// Why phones do not register, and what has gone wrong with the radio.

import { byId, h, render } from "./dom.js";
import { onStatus } from "./status.js";
import { facts } from "./widgets.js";

/** @param {import("./api.js").Schemas["Radio"]} radio */
const device = (radio) =>
  h("section", { "aria-label": "The radio" },
    h("h2", {}, "The radio"),
    radio.absence && h("p", { class: "problem" }, `It is away: ${radio.absence}`),
    facts([
      ["lead", `${radio.lead_frames} frames`],
      ["transmit margin", `${radio.margin_ms} ms`],
      ["least margin", `${radio.least_margin_ms} ms`],
    ]),
    facts(Object.entries(radio.faults)));

onStatus(({ registration, radio }) => {
  render(byId("funnel"),
    facts(registration.steps.map(({ name, count }) => [name, count])),
    registration.advice.map((words) => h("p", { class: "problem" }, words)));
  render(byId("device"), radio && device(radio));
});
